#include "control/control.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "base/memory.h"
#include "control/status.h"
#include "dataplane/clock.h"

#define TEND_NS SL_STEWARD_PERIOD_NS
#define TICK_MIN_NS SL_NS_PER_MS /* however short a port's retune is */

struct sl_control *sl_control_create(const struct sl_config *config, struct sl_switch *sw,
				     struct sl_error *error)
{
	struct sl_config *copy = sl_config_assign(config, NULL, 0, error);

	if (!copy)
		return NULL;

	struct sl_control *control = sl_alloc(1, sizeof(*control));

	control->config = copy;
	control->sw = sw;
	control->steward = sl_steward_create();
	for (unsigned port = 0; port < sw->port_count; port++) {
		control->tuners[port] = sl_tuner_create();
		sl_steward_watch(control->steward, port, sw->ports[port].middlebox, sl_clock_ns());
	}
	return control;
}

void sl_control_destroy(struct sl_control *control)
{
	if (!control)
		return;
	for (unsigned port = 0; port < SL_PORTS_MAX; port++)
		sl_tuner_destroy(control->tuners[port]);
	sl_steward_destroy(control->steward);
	sl_config_destroy(control->config);
	free(control);
}

static void tune(struct sl_control *control, unsigned port)
{
	struct sl_switch *sw = control->sw;
	struct sl_thresholds thresholds;

	if (sl_tuner_run(control->tuners[port], sl_egress_counters(sw->ports[port].egress),
			 &sl_switch_settings(sw)->ports[port], &control->config->ports[port].tuning,
			 sl_clock_ns(), &thresholds))
		sl_switch_set_thresholds(sw, port, &thresholds);
}

static void tend_middlebox(struct sl_control *control, uint64_t now_ns)
{
	struct sl_middlebox_settings settings = sl_switch_settings(control->sw)->middlebox;

	if (sl_steward_run(control->steward, &settings, now_ns))
		sl_switch_set_middlebox(control->sw, &settings);
}

uint64_t sl_control_tick(struct sl_control *control)
{
	uint64_t now_ns = sl_clock_ns();

	if (now_ns >= control->tend_at_ns) {
		sl_switch_tend(control->sw);
		tend_middlebox(control, now_ns);
		control->tend_at_ns = now_ns + TEND_NS;
	}

	uint64_t next_ns = control->tend_at_ns;

	for (unsigned port = 0; port < control->sw->port_count; port++) {
		tune(control, port);
		next_ns = SL_MIN(next_ns, sl_tuner_next_ns(control->tuners[port]));
	}
	return SL_MAX(next_ns, now_ns + TICK_MIN_NS);
}

static json_t *differences(const struct sl_config *old, const struct sl_config *fresh)
{
	json_t *before = sl_config_values(old), *after = sl_config_values(fresh),
	       *changed = json_object();
	const char *key;
	json_t *value;

	json_object_foreach(after, key, value) {
		if (!json_equal(value, json_object_get(before, key)))
			json_object_set(changed, key, value);
	}
	json_object_foreach(before, key, value) {
		if (!json_object_get(after, key))
			json_object_set_new(changed, key, json_null());
	}
	json_decref(before);
	json_decref(after);
	return changed;
}

/* Takes FRESH, which is NULL if it could not be made. */
static json_t *change(struct sl_control *control, struct sl_config *fresh, struct sl_error *error)
{
	if (!fresh || !sl_config_can_change(control->config, fresh, error) ||
	    !sl_switch_apply(control->sw, fresh, error)) {
		control->refused_changes++;
		sl_config_destroy(fresh);
		return NULL;
	}

	json_t *changed = differences(control->config, fresh);

	control->applied_changes++;
	sl_config_destroy(control->config);
	control->config = fresh;
	return json_pack("{so}", "changed", changed);
}

/* Reading a pipe or a terminal again might never return. */
static struct sl_config *load_again(const char *path, struct sl_error *error)
{
	struct stat file;

	if (path && strcmp(path, "-") != 0 && (stat(path, &file) || S_ISREG(file.st_mode)))
		return sl_config_load(path, error);
	sl_error_set(error, "the configuration came from no file that can be read again (use set)");
	return NULL;
}

static json_t *observed_workload(const struct sl_control *control, const char *name,
				 struct sl_error *error)
{
	int port = sl_config_find_port(control->config, name, error);

	if (port < 0) {
		sl_error_prepend(error, "port ");
		return NULL;
	}

	struct sl_workload *workload =
		sl_tuner_workload(sl_egress_counters(control->sw->ports[port].egress), error);
	struct sl_memory_file out;

	if (!workload) {
		sl_error_prepend(error, "port %s: ", name);
		return NULL;
	}
	sl_workload_write(workload, sl_memory_file_open(&out));

	char *cdf = sl_memory_file_close(&out);
	json_t *result = json_pack("{ss sI sf ss}", "port", control->config->ports[port].name,
				   "messages", (json_int_t)workload->messages, "mean_bytes",
				   workload->mean_bytes, "cdf", cdf);

	free(cdf);
	sl_workload_destroy(workload);
	return result;
}

json_t *sl_control_execute(struct sl_control *control, const struct sl_request *request,
			   struct sl_error *error)
{
	switch (request->command) {
	case SL_COMMAND_GET:
		return json_pack("{so}", "settings", sl_config_values(control->config));
	case SL_COMMAND_SET:
		return change(control,
			      sl_config_assign(control->config, (const char **)request->assignments,
					       request->assignment_count, error),
			      error);
	case SL_COMMAND_RELOAD:
		return change(control, load_again(control->config->path, error), error);
	case SL_COMMAND_WORKLOAD:
		return observed_workload(control, request->port, error);
	default:
		return sl_status(control, request->macs);
	}
}
