#include "dataplane/middlebox_settings.h"

#include <rte_lcore.h>
#include <zlib.h>

#include "dataplane/eal.h"

/* About as many as a busy worker gives a function at a time. */
#define CALIBRATION_BURST 16

uint32_t sl_middlebox_ports(const struct sl_config *config)
{
	uint32_t ports = 0;

	for (unsigned i = 0; i < config->function_count; i++)
		ports |= config->functions[i].ports;
	if (config->offline)
		return ports & 1u << config->offline_port;
	return ports & (uint32_t)((UINT64_C(1) << config->port_count) - 1);
}

static bool start(struct sl_functions *functions, const struct sl_config *config,
		  struct sl_error *error)
{
	const struct sl_eal_needs needs = { .hugepages = SL_HUGEPAGES_OFF };

	if (sl_functions_need_eal(functions) && !rte_lcore_count() &&
	    !sl_eal_start(&needs, NULL, 0, error))
		return false;
	SL_FOR_EACH_BIT(port, sl_middlebox_ports(config)) {
		if (!sl_functions_start(functions, port, !config->offline, error))
			return false;
	}
	return true;
}

static struct sl_functions *load(const struct sl_config *config, const struct sl_functions *old,
				 struct sl_error *error)
{
	struct sl_functions *functions = sl_functions_create(config, old, error);

	if (functions && start(functions, config, error))
		return functions;
	sl_functions_destroy(functions);
	return NULL;
}

static bool find_costs(struct sl_middlebox_settings *settings, const struct sl_config *config,
		       struct sl_error *error)
{
	sl_chain known = settings->measured;

	settings->measured = 0;
	for (unsigned i = 0; i < config->function_count; i++) {
		if (config->functions[i].has_cost)
			settings->costs[i] = config->functions[i].cost;
		else
			settings->measured |= (sl_chain)1 << i;
	}
	SL_FOR_EACH_BIT(i, settings->measured & ~known) {
		if (!sl_functions_measure(settings->functions, i, CALIBRATION_BURST,
					  &settings->costs[i], error))
			return false;
	}
	return true;
}

bool sl_middlebox_settings_update(struct sl_middlebox_settings *settings,
				  const struct sl_config *config, struct sl_error *error)
{
	bool is_auto = config->middlebox.fairness == SL_FAIRNESS_AUTO;
	uint32_t crc = crc32((uint32_t)config->reading, (const void *)config->functions,
			     config->function_count * sizeof(*config->functions));
	bool loads = !settings->functions || crc != settings->functions_crc;

	if (!is_auto || settings->config.fairness != SL_FAIRNESS_AUTO) {
		for (unsigned port = 0; port < SL_PORTS_MAX; port++)
			settings->fairness[port] = is_auto ? 1 : config->middlebox.fairness;
	}
	settings->config = config->middlebox;
	settings->functions_crc = crc;
	if (!sl_middlebox_ports(config))
		return true;
	if (loads && !(settings->functions = load(config, settings->functions, error)))
		return false;
	if (find_costs(settings, config, error))
		return true;
	if (loads)
		sl_functions_destroy(settings->functions);
	settings->functions = NULL;
	return false;
}
