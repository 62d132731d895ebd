/* What the workers' middlebox stages follow, and making it from a configuration. For the control
 * thread, since it loads and times the functions. */
#pragma once

#include "function/functions.h"

struct sl_middlebox_settings {
	struct sl_middlebox_config config;
	struct sl_functions
		*functions;	/* NULL if there are none; copies of the settings share it */
	uint32_t functions_crc; /* of what they were made from */
	sl_chain measured;	/* the functions whose cost is not fixed */
	struct sl_cost costs[SL_FUNCTIONS_MAX];
	double fairness[SL_PORTS_MAX]; /* in force */
};

/* The ports that have functions, a bit for each. A replay has at most one. */
uint32_t sl_middlebox_ports(const struct sl_config *config);

/* Makes SETTINGS, zeroed or a copy of those in force, follow CONFIG, and keeps what has been learnt
 * of costs and fairness. If the file was read again or a function has changed, they get a new set
 * of functions, and the old is the caller's to destroy. For a replay it starts an EAL if one is
 * needed. If it fails, they have no functions. */
bool sl_middlebox_settings_update(struct sl_middlebox_settings *settings,
				  const struct sl_config *config, struct sl_error *error);
