#include <stdlib.h>
#include <string.h>

#include "base/output.h"
#include "base/suggest.h"
#include "base/units.h"
#include "commands.h"
#include "config/config.h"
#include "control/client.h"
#include "control/protocol.h"
#include "control/show.h"
#include "options.h"
#include "top.h"

struct ctl {
	const char *socket_path, *output_path;
	bool json;
	uint64_t macs, interval_ns, count;
	char **operands; /* after the command */
	int operand_count;
};

static void print_settings(json_t *settings)
{
	const char *key;
	json_t *value;

	json_object_foreach(settings, key, value)
		printf("%s = %s\n", key, json_string_value(value) ?: "");
}

static void print_changes(json_t *result)
{
	json_t *changed = json_object_get(result, "changed");

	if (!json_object_size(changed))
		puts("nothing changed");
	print_settings(changed);
}

static void print_status(json_t *result)
{
	sl_show_status(result, stdout);
}

static void print_all_settings(json_t *result)
{
	print_settings(json_object_get(result, "settings"));
}

static bool ask(const struct ctl *ctl, json_t *request, void (*print)(json_t *result),
		struct sl_error *error)
{
	json_t *result = sl_client_ask(ctl->socket_path, request, error);

	if (!result)
		return false;
	if (ctl->json)
		sl_json_print(json_incref(result), stdout);
	else
		print(result);
	json_decref(result);
	return true;
}

static bool show(const struct ctl *ctl, struct sl_error *error)
{
	json_int_t macs = SL_MIN(ctl->macs, SL_SHOW_MACS_MAX);

	return ask(ctl, json_pack("{ss sI}", "command", "show", "macs", macs), print_status, error);
}

static bool get(const struct ctl *ctl, struct sl_error *error)
{
	return ask(ctl, json_pack("{ss}", "command", "get"), print_all_settings, error);
}

static bool reload(const struct ctl *ctl, struct sl_error *error)
{
	return ask(ctl, json_pack("{ss}", "command", "reload"), print_changes, error);
}

static bool set(const struct ctl *ctl, struct sl_error *error)
{
	json_t *settings = json_object();

	for (int i = 0; i < ctl->operand_count; i++) {
		const char *assignment = ctl->operands[i], *equals = strchr(assignment, '=');

		if (!equals || equals == assignment ||
		    json_object_setn_new(settings, assignment, equals - assignment,
					 json_string(equals + 1)))
			app_usage_error(
				"\"%.60s\": write KEY=VALUE, in UTF-8 and without spaces, such "
				"as port.out.rate=10G",
				assignment);
	}
	return ask(ctl, json_pack("{ss so}", "command", "set", "settings", settings), print_changes,
		   error);
}

static bool save(const char *text, const char *path, struct sl_error *error)
{
	struct sl_output output;

	if (!sl_output_open(&output, path, NULL, 0, error))
		return false;
	fputs(text, output.file);
	return sl_output_commit(&output, error);
}

static bool workload(const struct ctl *ctl, struct sl_error *error)
{
	json_t *request =
		json_pack("{ss so}", "command", "workload", "port", sl_json_text(ctl->operands[0]));
	json_t *result = sl_client_ask(ctl->socket_path, request, error);
	const char *cdf = json_string_value(json_object_get(result, "cdf")) ?: "";
	bool to_file = strcmp(ctl->output_path, "-") != 0;
	bool ok = result && ((ctl->json && !to_file) || save(cdf, ctl->output_path, error));

	if (ok && ctl->json)
		sl_json_print(json_incref(result), stdout);
	else if (ok && to_file)
		printf("%s: %lld messages, of %s on average\n", ctl->output_path,
		       json_integer_value(json_object_get(result, "messages")),
		       sl_show_bytes(json_number_value(json_object_get(result, "mean_bytes")))
			       .text);
	json_decref(result);
	return ok;
}

static bool top(const struct ctl *ctl, struct sl_error *error)
{
	if (ctl->interval_ns < 10 * SL_NS_PER_MS)
		app_usage_error("--interval must be at least 10ms");
	return ctl->json ? app_top_json(ctl->socket_path, ctl->interval_ns, error)
			 : app_top(ctl->socket_path, ctl->interval_ns, ctl->count, error);
}

static const struct command {
	const char *name;
	bool (*run)(const struct ctl *ctl, struct sl_error *error);
	int min_operands, max_operands;
	const char *operands;
} commands[] = {
	{ "show", show, 0, 0, "no operand" },
	{ "top", top, 0, 0, "no operand" },
	{ "get", get, 0, 0, "no operand" },
	{ "set", set, 1, INT32_MAX, "KEY=VALUE, such as port.out.thresholds=1K,20K" },
	{ "reload", reload, 0, 0, "no operand" },
	{ "workload", workload, 1, 1, "one port's name" },
};

static const struct command *find_command(const char *name)
{
	const char *names[SL_COUNT(commands) + 1] = { 0 };
	struct sl_error error;
	unsigned index;

	for (size_t i = 0; i < SL_COUNT(commands); i++)
		names[i] = commands[i].name;
	if (!sl_parse_choice(name, names, &index, &error))
		app_usage_error("command %s", error.text);
	return &commands[index];
}

int app_ctl(int argc, char **argv)
{
	char default_path[SL_VALUE_BYTES];
	struct ctl ctl = {
		.socket_path = default_path,
		.output_path = "-",
		.macs = SL_SHOW_MACS_DEFAULT,
		.interval_ns = SL_NS_PER_S,
	};
	const struct app_option options[] = {
		{ "socket", "PATH", "the switch's control-socket, if not the default",
		  app_take_text, &ctl.socket_path },
		{ "json", NULL, "answer as JSON", app_take_flag, &ctl.json },
		{ "macs", "N", "show: list up to this many MAC addresses (100)", app_take_count,
		  &ctl.macs },
		{ "interval", "SECONDS", "top: time between screens (1)", app_take_duration,
		  &ctl.interval_ns },
		{ "count", "N", "top: leave after this many screens", app_take_count, &ctl.count },
		{ "o|output", "FILE", "workload: save it here", app_take_text, &ctl.output_path },
		{ 0 },
	};
	struct app_command_line line = {
		.synopsis = "[OPTIONS] COMMAND",
		.about = "Looks at a running switch, or changes it without losing a packet.\n\n"
			 "  show              ports, levels, delays, drops, workers and MAC "
			 "addresses\n"
			 "  top               a live view of rates and delays; q leaves it\n"
			 "  get               every setting in force\n"
			 "  set KEY=VALUE...  changes all or none, such as "
			 "port.out.thresholds=1K,20K\n"
			 "  reload            reads the configuration's file again\n"
			 "  workload PORT     the message sizes seen, as a file for \"shortlane "
			 "plan\"",
		.options = options,
		.min_operands = 1,
		.max_operands = INT32_MAX,
	};
	struct sl_error error;

	sl_config_default_socket(default_path);
	app_parse(&line, argc, argv);

	const struct command *command = find_command(line.operands[0]);

	ctl.operands = line.operands + 1;
	ctl.operand_count = line.operand_count - 1;
	if (ctl.operand_count < command->min_operands || ctl.operand_count > command->max_operands)
		app_usage_error("%s takes %s", command->name, command->operands);
	return command->run(&ctl, &error) ? APP_DONE : app_fail(&error);
}
