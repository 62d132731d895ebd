/* The values of [switch] and [port] that are more than a number. */
#pragma once

#include "config/key.h"

extern const struct sl_type sl_type_address;	/* struct sockaddr_storage, to listen at */
extern const struct sl_type sl_type_cores;	/* struct sl_cores */
extern const struct sl_type sl_type_link_rate;	/* a rate, or SL_RATE_UNLIMITED */
extern const struct sl_type sl_type_discipline; /* const struct sl_discipline * */
extern const struct sl_type sl_type_dscp;	/* struct sl_dscp_map */
extern const struct sl_type sl_type_steer;	/* struct sl_steer */
extern const struct sl_type sl_type_field;	/* struct sl_field */
extern const struct sl_type sl_type_weights;	/* struct sl_vfs_weights */
/* The queue.thresholds of a struct sl_egress_config. It also sets auto_thresholds. */
extern const struct sl_type sl_type_thresholds;

/* Which kind of device the port names, with a PCI address in full and a vdev's files taken from
 * the configuration's directory. Fails if an earlier port has the same device. */
bool sl_device_finish(const struct sl_config *config, struct sl_port_config *port,
		      struct sl_error *error);

/* Whether the size-... keys of [switch] make a whole description, or none. */
bool sl_size_format_check(const struct sl_config *config, struct sl_error *error);
