/* A configuration: text in, a checked and immutable value out.
 *
 * Everything that can be known without touching a device has been checked, and every default has
 * been filled in, except where a comment says that 0 leaves the choice to the dataplane. A change
 * makes a new value, so a refused one leaves the old as it was. */
#pragma once

#include "base/error.h"
#include "sched/discipline.h"
#include "sched/pacer.h"

#define SL_PORTS_MAX 32
#define SL_CORES_MAX 64
#define SL_FUNCTIONS_MAX 32
#define SL_FUNCTION_SETTINGS_MAX 16
#define SL_NAME_BYTES 32 /* with its NUL */
#define SL_VALUE_BYTES 1024

#define SL_NO_PEER (-1)
#define SL_ANY_CORE (-1)

enum sl_device_kind {
	SL_DEVICE_PCI,
	SL_DEVICE_VDEV,
	SL_DEVICE_INTERFACE, /* Linux's, by name */
};

enum sl_interface_driver {
	SL_DRIVER_AUTO,
	SL_DRIVER_AF_XDP,
	SL_DRIVER_AF_PACKET
};
enum sl_rss {
	SL_RSS_ADDRESSES,
	SL_RSS_PORTS
};
enum sl_hugepages {
	SL_HUGEPAGES_AUTO,
	SL_HUGEPAGES_ON,
	SL_HUGEPAGES_OFF
};
enum sl_idle {
	SL_IDLE_SLEEP,
	SL_IDLE_SPIN
};

struct sl_cores {
	uint32_t count; /* 0: the dataplane picks one CPU for both roles */
	uint32_t cpus[SL_CORES_MAX];
};

/* DSCP values by level. The last serves all further levels. */
struct sl_dscp_map {
	uint32_t count; /* 0: off */
	uint8_t values[SL_LEVELS_MAX];
};

/* All that a port's TX worker needs to know. All of it can change while the port runs. */
struct sl_egress_config {
	const struct sl_discipline *discipline;
	struct sl_queue_settings queue; /* rate_bps 0: the link's speed, if it is a physical one */
	uint64_t buffer_bytes;
	uint64_t ecn_after_ns; /* marks a packet that has waited longer; SL_NEVER: off */
	struct sl_dscp_map dscp;
	bool auto_thresholds; /* queue.thresholds are then only the ones to start with */
};

struct sl_port_config {
	char name[SL_NAME_BYTES];
	char device[SL_VALUE_BYTES];
	unsigned device_line; /* for errors */
	enum sl_device_kind device_kind;
	enum sl_interface_driver driver;
	int peer;	      /* an index, set both ways; SL_NO_PEER in the bridge */
	int rx_core, tx_core; /* a CPU of the switch's lists, or SL_ANY_CORE */
	uint32_t rx_queues;   /* 0: as many as serve */
	enum sl_rss rss;
	uint32_t descriptors;	 /* for each RX queue; 0: the dataplane's choice */
	uint32_t mtu_bytes;	 /* 0: the device's own */
	uint32_t buffer_packets; /* 0: from the buffer's bytes */
	struct sl_egress_config egress;
};

struct sl_switch_config {
	struct sl_cores rx_cores, tx_cores;
	enum sl_hugepages hugepages;
	enum sl_idle idle;
	uint32_t flows; /* messages in progress that each RX worker remembers */
	uint64_t idle_gap_ns;
	uint32_t mac_addresses;
	uint64_t mac_ageing_ns;
	uint64_t drain_ns; /* how long a stopping switch goes on sending what it has queued */
	char control_socket[SL_VALUE_BYTES];
};

/* The CPU time that a function takes for a frame. */
struct sl_cost {
	double fixed_ns, per_byte_ns;
};

/* A key that only some types of function have. lib/function knows which, and checks it. */
struct sl_function_setting {
	char key[SL_NAME_BYTES];
	char value[SL_VALUE_BYTES];
	unsigned line;
};

struct sl_function_config {
	char name[SL_NAME_BYTES];
	char type[SL_VALUE_BYTES], match[SL_VALUE_BYTES];
	unsigned line, type_line, match_line; /* for errors */
	bool has_cost;			      /* otherwise it is to be measured */
	struct sl_cost cost;
	uint32_t ports; /* a bit for each egress port that it applies to */
	unsigned setting_count;
	struct sl_function_setting settings[SL_FUNCTION_SETTINGS_MAX];
};

struct sl_config {
	char *path; /* NULL if it came from no file */
	struct sl_switch_config global;
	unsigned port_count;
	struct sl_port_config ports[SL_PORTS_MAX];
	unsigned function_count;
	struct sl_function_config functions[SL_FUNCTIONS_MAX];
};

/* For a switch: it must have ports, each with a device. */
struct sl_config *sl_config_load(const char *path, struct sl_error *error);
/* The same from memory. NAME stands for the file in errors. */
struct sl_config *sl_config_parse(const char *name, const char *text, struct sl_error *error);
void sl_config_destroy(struct sl_config *config);
