#include "function/functions.h"

#include "base/memory.h"
#include "function/set.h"
#include "function/settings.h"

/* Exchanges a freshly loaded function for its like in PREVIOUS, if there is one. */
static struct sl_function *inherit(struct sl_function *fresh, const struct sl_functions *previous)
{
	for (unsigned i = 0; previous && i < previous->count; i++) {
		struct sl_function *old = previous->functions[i];

		if (sl_function_is_same(fresh, old)) {
			sl_function_release(fresh);
			old->users++;
			return old;
		}
	}
	return fresh;
}

static bool add(struct sl_functions *functions, const struct sl_config *config,
		const struct sl_functions *previous, struct sl_error *error)
{
	unsigned index = functions->count;
	const struct sl_function_config *section = &config->functions[index];
	struct sl_function *function = sl_function_load(section, config->path, error);
	struct sl_filter *filter = &functions->filters[index];
	sl_chain bit = (sl_chain)1 << index;

	if (!function)
		return false;
	if (!sl_filter_compile(filter, section->match, error)) {
		sl_setting_blame_line(function, section->match_line, "match", error);
		sl_function_release(function);
		return false;
	}
	function = functions->functions[functions->count++] = inherit(function, previous);
	functions->writers |= function->writes ? bit : 0;
	functions->resizers |= function->type->leaving_bytes ? bit : 0;
	functions->vlan_filters |= filter->names_vlan ? bit : 0;
	functions->mac_filters |= filter->reads_macs ? bit : 0;
	SL_FOR_EACH_BIT(port, section->ports)
		functions->of_port[port] |= bit;
	return true;
}

struct sl_functions *sl_functions_create(const struct sl_config *config,
					 const struct sl_functions *previous,
					 struct sl_error *error)
{
	struct sl_functions *functions = sl_alloc(1, sizeof(*functions));

	while (functions->count < config->function_count) {
		if (!add(functions, config, previous, error)) {
			sl_functions_destroy(functions);
			return NULL;
		}
	}
	return functions;
}

void sl_functions_destroy(struct sl_functions *functions)
{
	if (!functions)
		return;
	for (unsigned i = 0; i < functions->count; i++) {
		sl_function_release(functions->functions[i]);
		sl_filter_free(&functions->filters[i]);
	}
	for (unsigned port = 0; port < SL_PORTS_MAX; port++)
		sl_pages_free(functions->workspaces[port]);
	free(functions);
}

bool sl_functions_need_eal(const struct sl_functions *functions)
{
	for (unsigned i = 0; i < functions->count; i++) {
		if (functions->functions[i]->type->needs_eal)
			return true;
	}
	return false;
}

bool sl_functions_start(struct sl_functions *functions, unsigned port, bool is_live,
			struct sl_error *error)
{
	SL_FOR_EACH_BIT(i, functions->of_port[port]) {
		struct sl_function *function = functions->functions[i];

		sl_filter_accelerate(&functions->filters[i]);
		if (!function->ports[port])
			function->ports[port] = sl_function_start(function, is_live, error);
		if (!function->ports[port])
			return false;
	}
	if (!functions->of_port[port] || functions->workspaces[port])
		return true;
	functions->workspaces[port] = sl_pages_alloc(sizeof(struct sl_workspace), error);
	return functions->workspaces[port];
}

json_t *sl_functions_report(const struct sl_functions *functions)
{
	json_t *reports = json_array();

	for (unsigned i = 0; i < functions->count; i++)
		json_array_append_new(reports, sl_function_report(functions->functions[i]));
	return reports;
}
