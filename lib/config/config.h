/* A configuration: text in, a checked and immutable value out.
 *
 * Everything that can be known without touching a device has been checked, and every default has
 * been filled in, except where a comment says that 0 leaves the choice to the dataplane. A change
 * makes a new value, so a refused one leaves the old as it was. key.h says how to add a key or a
 * section. One thread at a time may read files. */
#pragma once

#include <sys/socket.h>

#include "base/error.h"
#include "base/json.h"
#include "classify/size_field.h"
#include "config/steer.h"
#include "model/goal.h"
#include "sched/discipline.h"
#include "sched/pacer.h"

#define SL_PORTS_MAX 32
#define SL_CORES_MAX 64
#define SL_FUNCTIONS_MAX 32
#define SL_FUNCTION_SETTINGS_MAX 16
#define SL_NAME_BYTES 32 /* with its NUL */
#define SL_VALUE_BYTES 1024
#define SL_CONFIG_MAX_BYTES (1 << 20)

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
	SL_DRIVER_AF_PACKET,
	SL_DRIVER_NONE /* only from sl_port_interface_driver() */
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

bool sl_cores_have(const struct sl_cores *cores, uint32_t cpu);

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

/* What the tuner aims at, while thresholds are automatic. All of it can change live. */
struct sl_tuning_config {
	uint64_t retune_ns;
	struct sl_ads_goal goal;
};

struct sl_port_config {
	char name[SL_NAME_BYTES];
	char device[SL_VALUE_BYTES];
	unsigned device_line; /* for errors */
	enum sl_device_kind device_kind;
	enum sl_interface_driver driver;
	struct sl_steer steer;
	int peer;		       /* an index, set both ways; SL_NO_PEER in the bridge */
	char peer_name[SL_NAME_BYTES]; /* empty in the bridge */
	int rx_core, tx_core;	       /* a CPU of the switch's lists, or SL_ANY_CORE */
	uint32_t rx_queues;	       /* 0: as many as serve */
	enum sl_rss rss;
	uint32_t descriptors;	 /* for each RX queue; 0: the dataplane's choice */
	uint32_t mtu_bytes;	 /* 0: the device's own */
	uint32_t buffer_packets; /* 0: from the buffer's bytes */
	struct sl_egress_config egress;
	struct sl_tuning_config tuning;
};

struct sl_switch_config {
	struct sl_cores rx_cores, tx_cores;
	enum sl_hugepages hugepages;
	enum sl_idle idle;
	uint32_t flows; /* messages in progress that each RX worker remembers */
	uint64_t idle_gap_ns;
	struct sl_size_format size_format;
	uint32_t mac_addresses;
	uint64_t mac_ageing_ns;
	uint64_t drain_ns; /* how long a stopping switch goes on sending what it has queued */
	char control_socket[SL_VALUE_BYTES]; /* empty: off */
	struct sockaddr_storage metrics;     /* zeroed: off */
};

#define SL_FAIRNESS_AUTO (-1.0)

struct sl_middlebox_config {
	const struct sl_arbiter_type *arbiter;
	double fairness; /* or SL_FAIRNESS_AUTO */
	uint32_t flow_queue_packets;
	uint32_t buffer_packets; /* 0: from flow_queue_packets */
	uint32_t flows;
	double min_link_share;
	uint64_t batch_ns;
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
	char port_names[SL_VALUE_BYTES];
	uint32_t ports; /* a bit for each egress port that it applies to */
	unsigned setting_count;
	struct sl_function_setting settings[SL_FUNCTION_SETTINGS_MAX];
};

struct sl_config {
	char *path;		  /* NULL if it came from no file */
	struct sl_source *source; /* what was written, and where */
	uint64_t reading;	  /* differs for each reading of a file; an assignment keeps it */
	bool offline;		  /* for a replay: it has no devices */
	unsigned offline_port;	  /* then, the one whose egress is meant */
	struct sl_switch_config global;
	unsigned port_count;
	struct sl_port_config ports[SL_PORTS_MAX];
	struct sl_middlebox_config middlebox;
	unsigned function_count;
	struct sl_function_config functions[SL_FUNCTIONS_MAX];
};

/* For a switch: it must have ports, each with a device. */
struct sl_config *sl_config_load(const char *path, struct sl_error *error);
/* The same from memory. NAME stands for the file in errors. */
struct sl_config *sl_config_parse(const char *name, const char *text, struct sl_error *error);
/* For a replay, which uses ports[offline_port] alone: the one called PORT_NAME, or if that is NULL
 * the obvious one, or a port of defaults where there is none. PATH may be NULL. */
struct sl_config *sl_config_load_offline(const char *path, const char *port_name,
					 struct sl_error *error);
void sl_config_destroy(struct sl_config *config);

/* A new configuration: OLD with all of ASSIGNMENTS, such as "port.out.rate=10G" and
 * "switch.idle=spin". In an offline one, "rate=10G" is for its port. With none, it is a copy. */
struct sl_config *sl_config_assign(const struct sl_config *old, const char *const *assignments,
				   size_t count, struct sl_error *error);

/* Whether a switch that runs with OLD can change to FRESH. The error names the first difference
 * that needs a restart. If it can, each port and function keeps its index. */
bool sl_config_can_change(const struct sl_config *old, const struct sl_config *fresh,
			  struct sl_error *error);

/* Every value in force, in the tables' order, as text that an assignment would take:
 * { "port.out.rate": "10G", ... }. The caller releases it. */
json_t *sl_config_values(const struct sl_config *config);

/* FIELD, here and below, points into CONFIG, at what a key sets. */
bool sl_config_given(const struct sl_config *config, const void *field);

/* For what proves wrong later. Puts "FILE:LINE: " before the error, and returns false. The line is
 * the key's, or for a default its section's. */
bool sl_config_blame(const struct sl_config *config, const void *field, struct sl_error *error);

/* The port's index, or -1 with an error that starts with the quoted name and suggests another. */
int sl_config_find_port(const struct sl_config *config, const char *name, struct sl_error *error);

/* Where this user's switch listens, and "ctl" calls, unless told otherwise. The directory may not
 * exist yet; whoever makes or uses it must see that it is this user's alone. */
void sl_config_default_socket(char path[SL_VALUE_BYTES]);

/* The value of a device's argument KEY, which may come several times: SKIP of them are passed. */
bool sl_device_argument(const char *device, const char *key, unsigned skip,
			char value[SL_VALUE_BYTES]);
/* How the port would reach a Linux interface, by its key "driver" or by the vdev that it names. */
enum sl_interface_driver sl_port_interface_driver(const struct sl_port_config *port);
/* The Linux interface that the port names, itself or as a vdev's argument, if any. */
bool sl_device_interface(const struct sl_port_config *port, char name[SL_VALUE_BYTES]);
