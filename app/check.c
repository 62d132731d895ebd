#include "base/table.h"
#include "commands.h"
#include "dataplane/host.h"
#include "function/functions.h"
#include "options.h"

struct findings {
	struct sl_examiner examiner;
	json_t *list;
	struct sl_table *table;
	unsigned problem_count;
};

static void add_finding(struct sl_examiner *examiner, const struct sl_finding *finding)
{
	struct findings *findings = SL_CONTAINER(examiner, struct findings, examiner);
	const char *result = sl_outlook_names[finding->outlook];

	findings->problem_count += finding->outlook == SL_HOST_PROBLEM;
	json_array_append_new(findings->list,
			      json_pack("{so ss ss so}", "port", sl_json_text(finding->port),
					"topic", finding->topic, "result", result, "text",
					sl_json_text(finding->text)));
	sl_table_cell(findings->table, "%s", finding->port ?: "");
	sl_table_cell(findings->table, "%s", finding->topic);
	sl_table_cell(findings->table, "%s", result);
	sl_table_cell(findings->table, "%s", finding->text);
}

static void print_values(const struct sl_config *config)
{
	struct sl_table *table = sl_table_create("<key|<value");
	json_t *values = sl_config_values(config), *value;
	const char *key;

	json_object_foreach(values, key, value) {
		sl_table_cell(table, "%s", key);
		sl_table_cell(table, "%s", json_string_value(value));
	}
	sl_table_print(table, stdout);
	putchar('\n');
	sl_table_destroy(table);
	json_decref(values);
}

/* Returns whether the switch would start here. */
static bool report(const struct sl_config *config, bool json)
{
	struct findings findings = {
		.examiner.report = add_finding,
		.list = json_array(),
		.table = sl_table_create("<port|<topic|<result|<finding"),
	};

	sl_host_examine(&findings.examiner, config);
	if (json) {
		sl_json_print(json_pack("{sb sO so}", "host_ready", !findings.problem_count,
					"findings", findings.list, "values",
					sl_config_values(config)),
			      stdout);
	} else {
		sl_table_print(findings.table, stdout);
		printf("\nThe configuration is valid, %s.\n",
		       findings.problem_count ? "but this host is not ready for it"
					      : "and this host is ready for it");
	}
	json_decref(findings.list);
	sl_table_destroy(findings.table);
	return !findings.problem_count;
}

static bool functions_load(const struct sl_config *config, struct sl_error *error)
{
	struct sl_functions *functions = sl_functions_create(config, NULL, error);
	bool loaded = functions;

	sl_functions_destroy(functions);
	return loaded;
}

int app_check(int argc, char **argv)
{
	bool values = false, strict = false, json = false;
	const struct app_option options[] = {
		{ "values", NULL, "also print every value in force", app_take_flag, &values },
		{ "strict", NULL, "also fail if this host is not ready", app_take_flag, &strict },
		{ "json", NULL, "report as JSON", app_take_flag, &json },
		{ 0 },
	};
	struct app_command_line line = {
		.synopsis = "CONFIG [OPTIONS]",
		.about = "Checks a configuration, and examines this host for what it needs. It "
			 "changes\n"
			 "nothing, and fails only if the configuration is wrong.",
		.options = options,
		.min_operands = 1,
		.max_operands = 1,
	};
	struct sl_error error;

	app_parse(&line, argc, argv);

	struct sl_config *config = sl_config_load(line.operands[0], &error);
	bool good = config && functions_load(config, &error);

	if (good && values && !json)
		print_values(config);
	if (good && !report(config, json) && strict)
		good = sl_fail(&error, "%s: this host is not ready (mend each problem)",
			       line.operands[0]);
	sl_config_destroy(config);
	return good ? APP_DONE : app_fail(&error);
}
