#include <inttypes.h>
#include <signal.h>

#include "base/json.h"
#include "base/table.h"
#include "commands.h"
#include "dataplane/clock.h"
#include "dataplane/switch.h"
#include "options.h"

#define TEND_NS (100 * SL_NS_PER_MS)

static void wait_for_end(struct sl_switch *sw, const sigset_t *signals, uint64_t duration_ns)
{
	uint64_t end_ns = duration_ns == SL_NEVER ? SL_NEVER : sw->started_ns + duration_ns;

	for (uint64_t now_ns; (now_ns = sl_clock_ns()) < end_ns; sl_switch_tend(sw)) {
		struct timespec wait = { .tv_nsec = (long)SL_MIN(end_ns - now_ns, TEND_NS) };

		if (sigtimedwait(signals, NULL, &wait) > 0)
			return;
	}
}

static void print_json(struct sl_switch *sw)
{
	json_t *ports = json_array();

	for (unsigned i = 0; i < sw->port_count; i++) {
		const struct sl_thresholds *thresholds =
			&sl_switch_settings(sw)->ports[i].queue.thresholds;
		struct sl_port_totals totals = sl_switch_port_totals(sw, i);
		json_t *dropped = json_object();

		for (unsigned reason = 0; reason < SL_DROP_COUNT; reason++)
			json_object_set_new(dropped, sl_drop_names[reason],
					    json_integer((json_int_t)totals.dropped[reason]));
		json_array_append_new(
			ports,
			json_pack("{so sI sI sI so so}", "name",
				  sl_json_text(sw->ports[i].device.config.name), "rx_packets",
				  totals.rx_packets, "tx_packets", totals.tx_packets,
				  "copied_packets", totals.copied_packets, "dropped", dropped,
				  "thresholds",
				  sl_json_u32_array(thresholds->max_bytes, thresholds->count)));
	}
	sl_json_print(json_pack("{sf so}", "seconds", sl_switch_seconds(sw), "ports", ports),
		      stdout);
}

static void print_table(struct sl_switch *sw)
{
	struct sl_table *table = sl_table_create("<port|received|sent|dropped");

	for (unsigned i = 0; i < sw->port_count; i++) {
		struct sl_port_totals totals = sl_switch_port_totals(sw, i);
		uint64_t dropped = 0;

		for (unsigned reason = 0; reason < SL_DROP_COUNT; reason++)
			dropped += totals.dropped[reason];
		sl_table_cell(table, "%s", sw->ports[i].device.config.name);
		sl_table_cell(table, "%" PRIu64, totals.rx_packets);
		sl_table_cell(table, "%" PRIu64, totals.tx_packets);
		sl_table_cell(table, "%" PRIu64, dropped);
	}
	sl_table_print(table, stdout);
	sl_table_destroy(table);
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
		.about = "Runs the switch until SIGINT, SIGTERM or the duration, and then reports.",
		.options = options,
		.min_operands = 1,
		.max_operands = 1,
		.passes_on = true,
	};
	struct sl_switch *sw = NULL;
	struct sl_error error;
	sigset_t signals;

	app_parse(&line, argc, argv);

	struct sl_config *config = sl_config_load(line.operands[0], &error);

	if (!config)
		return app_fail(&error);
	sigemptyset(&signals);
	sigaddset(&signals, SIGINT);
	sigaddset(&signals, SIGTERM);
	sigprocmask(SIG_BLOCK, &signals, NULL); /* before there are threads, so they inherit it */
	if (sl_switch_start_eal(config, line.passed_on, line.passed_on_count, &error))
		sw = sl_switch_create(config, &error);

	bool started = sw && sl_switch_start(sw, &error);

	if (started) {
		fprintf(stderr, "shortlane: forwarding\n");
		wait_for_end(sw, &signals, duration_ns);
		sl_switch_stop(sw);
		(json ? print_json : print_table)(sw);
	}
	sl_switch_destroy(sw);
	sl_eal_stop();
	sl_config_destroy(config);
	return started ? APP_DONE : app_fail(&error);
}
