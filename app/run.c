#include "commands.h"
#include "control/loop.h"
#include "control/show.h"
#include "control/status.h"
#include "options.h"

static bool forward(struct sl_loop *loop, struct sl_control *control, uint64_t duration_ns,
		    bool json, struct sl_error *error)
{
	if (!sl_switch_start(control->sw, error))
		return false;
	fputs("shortlane: forwarding\n", stderr);
	sl_loop_run(loop, control, duration_ns);
	sl_switch_stop(control->sw);

	json_t *report = sl_status(control, 0);

	if (json)
		sl_json_print(json_incref(report), stdout);
	else
		sl_show_status(report, stdout);
	json_decref(report);
	return true;
}

int app_run(int argc, char **argv)
{
	uint64_t duration_ns = SL_NEVER;
	bool json = false;
	const struct app_option options[] = {
		{ "duration", "SECONDS", "stop after this long", app_take_duration, &duration_ns },
		{ "json", NULL, "report as JSON", app_take_flag, &json },
		{ 0 },
	};
	struct app_command_line line = {
		.synopsis = "CONFIG [OPTIONS] [-- EAL ARGUMENTS]",
		.about =
			"Runs the switch until SIGINT, SIGTERM or the duration, and then reports.\n"
			"SIGHUP reloads the configuration.",
		.options = options,
		.min_operands = 1,
		.max_operands = 1,
		.passes_on = true,
	};
	struct sl_error error;

	app_parse(&line, argc, argv);

	struct sl_config *config = sl_config_load(line.operands[0], &error);
	struct sl_loop *loop = config ? sl_loop_create(config, &error) : NULL;
	bool ok = loop && sl_switch_start_eal(config, line.passed_on, line.passed_on_count, &error);
	struct sl_switch *sw = ok ? sl_switch_create(config, &error) : NULL;
	struct sl_control *control = sw ? sl_control_create(config, sw, &error) : NULL;

	ok = control && forward(loop, control, duration_ns, json, &error);
	sl_control_destroy(control);
	sl_switch_destroy(sw);
	sl_eal_stop();
	sl_loop_destroy(loop);
	sl_config_destroy(config);
	return ok ? APP_DONE : app_fail(&error);
}
