#include <stdio.h>

#include "base/table.h"
#include "commands.h"
#include "config/config.h"
#include "function/functions.h"
#include "options.h"

static void add_row(void *table, const struct sl_config_value *value)
{
	sl_table_cell(table, "%s.%s%s%s", value->section, value->name ? value->name : "",
		      value->name ? "." : "", value->key);
	sl_table_cell(table, "%s", value->text);
}

int app_check(int argc, char **argv)
{
	const struct app_option options[] = { { 0 } };
	struct app_command_line line = {
		.synopsis = "CONFIG",
		.about = "Checks a configuration, and touches no device.",
		.options = options,
		.min_operands = 1,
		.max_operands = 1,
	};
	struct sl_error error;

	app_parse(&line, argc, argv);

	struct sl_config *config = sl_config_load(line.operands[0], &error);

	if (!config)
		return app_fail(&error);

	struct sl_functions *functions = sl_functions_create(config, NULL, &error);

	if (!functions) {
		sl_config_destroy(config);
		return app_fail(&error);
	}
	sl_functions_destroy(functions);

	struct sl_table *table = sl_table_create("<key|<value");

	sl_config_each(config, add_row, table);
	sl_table_print(table, stdout);
	sl_table_destroy(table);
	sl_config_destroy(config);
	return APP_DONE;
}
