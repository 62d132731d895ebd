/* Examines the host for what a configuration will need. It changes nothing, and starts no EAL. */
#pragma once

#include "config/config.h"

enum sl_outlook {
	SL_HOST_FINE,
	SL_HOST_WARNING, /* the switch would run, but not as well or not as meant */
	SL_HOST_PROBLEM, /* it would not start */
};

extern const char *const sl_outlook_names[];

/* Its strings last until the report returns. */
struct sl_finding {
	const char *port; /* NULL for the whole host */
	const char *topic;
	enum sl_outlook outlook;
	const char *text; /* with the mend, unless all is fine */
};

struct sl_examiner {
	void (*report)(struct sl_examiner *examiner, const struct sl_finding *finding);

	/* For the examination's own use. */
	const struct sl_config *config;
	const struct sl_port_config *port;
};

void sl_host_examine(struct sl_examiner *examiner, const struct sl_config *config);

/* The rest is shared by host.c and host_interface.c. */

void sl_host_report(struct sl_examiner *examiner, const char *topic, enum sl_outlook outlook,
		    const char *format, ...) SL_PRINTF(4, 5);
/* The port's Linux interface, NAME. False if it cannot be used at all. */
bool sl_host_examine_interface(struct sl_examiner *examiner, const char *name);
