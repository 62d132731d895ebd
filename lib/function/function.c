#include "function/function.h"

#include "base/memory.h"
#include "base/suggest.h"
#include "function/settings.h"

static const struct sl_function_type *const types[] = {
	&sl_check_type,	      &sl_monitor_type, &sl_esp_encrypt_type,
	&sl_esp_decrypt_type, &sl_plugin_type,
};

static bool find_type(struct sl_function *function, struct sl_error *error)
{
	const char *names[SL_COUNT(types) + 1] = { 0 };
	unsigned row;

	for (row = 0; row < SL_COUNT(types); row++)
		names[row] = types[row]->name;
	if (!sl_parse_choice(function->config.type, names, &row, error))
		return sl_setting_blame_line(function, function->config.type_line, "type", error);
	function->type = types[row];
	return true;
}

static bool load(struct sl_function *function, struct sl_error *error)
{
	const struct sl_function_type *type = function->type;

	if (!type->has_open_keys && !sl_settings_check_keys(function, type->keys, error))
		return false;
	return !type->load || type->load(function, error);
}

struct sl_function *sl_function_load(const struct sl_function_config *config,
				     const char *config_path, struct sl_error *error)
{
	struct sl_function *function = sl_alloc(1, sizeof(*function));

	function->config = *config;
	function->config_path = sl_strdup(config_path ?: "configuration");
	function->users = 1;
	if (!find_type(function, error) || !load(function, error)) {
		sl_function_release(function);
		return NULL;
	}
	return function;
}

void sl_function_release(struct sl_function *function)
{
	if (!function || --function->users)
		return;
	for (unsigned port = 0; port < SL_PORTS_MAX; port++)
		sl_function_stop(function->ports[port]);
	if (function->loaded)
		function->type->unload(function->loaded);
	free(function->config_path);
	free(function);
}

bool sl_function_is_same(const struct sl_function *function, const struct sl_function *other)
{
	const struct sl_function_config *config = &function->config;

	if (function->type != other->type || strcmp(config->name, other->config.name) != 0 ||
	    config->setting_count != other->config.setting_count)
		return false;
	for (unsigned i = 0; i < config->setting_count; i++) {
		const char *value = sl_setting(other, config->settings[i].key);

		if (!value || strcmp(value, config->settings[i].value) != 0)
			return false;
	}
	return !function->type->is_same || function->type->is_same(function->loaded, other->loaded);
}

struct sl_function_port *sl_function_start(const struct sl_function *function, bool is_live,
					   struct sl_error *error)
{
	struct sl_function_port *port = sl_pages_alloc(sizeof(*port), error);

	if (!port)
		return NULL;
	port->function = function;
	if (function->type->start && !function->type->start(port, is_live, error)) {
		sl_function_stop(port);
		return NULL;
	}
	return port;
}

void sl_function_stop(struct sl_function_port *port)
{
	if (port && port->state)
		port->function->type->stop(port->state);
	sl_pages_free(port);
}

static void add_counters(sl_counter *sums, const sl_counter *counters, unsigned count)
{
	for (unsigned i = 0; i < count; i++)
		sl_counter_add(&sums[i], sl_counter_get(&counters[i]));
}

static json_t *json_counter(const sl_counter *counter)
{
	return json_integer((json_int_t)sl_counter_get(counter));
}

json_t *sl_function_report(const struct sl_function *function)
{
	struct sl_function_port sum = { 0 };
	json_t *dropped = json_object(), *counters = json_object();

	for (unsigned i = 0; i < SL_PORTS_MAX; i++) {
		const struct sl_function_port *port = function->ports[i];

		if (!port)
			continue;
		add_counters(&sum.packets, &port->packets, 1);
		add_counters(&sum.bytes, &port->bytes, 1);
		add_counters(sum.dropped, port->dropped, SL_DROP_COUNT);
		add_counters(sum.counters, port->counters, SL_FUNCTION_COUNTERS_MAX);
	}
	for (unsigned reason = 0; reason < SL_DROP_COUNT; reason++) {
		if (sl_counter_get(&sum.dropped[reason]))
			json_object_set_new(dropped, sl_drop_names[reason],
					    json_counter(&sum.dropped[reason]));
	}
	for (unsigned i = 0; i < SL_FUNCTION_COUNTERS_MAX && function->counter_names[i][0]; i++)
		json_object_set_new(counters, function->counter_names[i],
				    json_counter(&sum.counters[i]));

	json_t *report = json_pack(
		"{so ss so so so so}", "name", sl_json_text(function->config.name), "type",
		function->type->name, "packets", json_counter(&sum.packets), "bytes",
		json_counter(&sum.bytes), "dropped", dropped, "counters", counters);

	if (function->type->report)
		function->type->report(function, report);
	return report;
}
