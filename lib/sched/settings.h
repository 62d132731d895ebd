/* The settings of all disciplines. Each reads its own. */
#pragma once

#include "classify/levels.h"
#include "sched/sampling.h"

#define SL_VFS_WEIGHTS_MAX 32
#define SL_VFS_WEIGHT_MAX 1000

struct sl_red_settings {
	bool is_on;
	uint64_t min_bytes, max_bytes;
	double max_probability;
};

struct sl_sift_settings {
	struct sl_sampling sampling;
	uint64_t timeout_ns;
};

enum sl_vfs_key {
	SL_VFS_BY_QUEUE_PAIR, /* which for traffic other than RoCE is the flow */
	SL_VFS_BY_FLOW,
	SL_VFS_BY_SOURCE,
	SL_VFS_BY_DESTINATION, /* host and port */
};

struct sl_vfs_weights {
	uint32_t count;
	struct sl_vfs_weight {
		uint8_t address[16]; /* an IPv4 one is the first four bytes */
		bool is_ipv6;
		uint8_t prefix_bits;
		uint16_t weight;
	} prefixes[SL_VFS_WEIGHTS_MAX];
};

struct sl_vfs_settings {
	enum sl_vfs_key key;
	uint32_t threshold_bytes;
	bool has_priority, marks;
	struct sl_vfs_weights weights;
};

struct sl_queue_settings {
	uint64_t rate_bps; /* or SL_RATE_UNLIMITED */
	struct sl_thresholds thresholds;
	double guaranteed_share;
	struct sl_red_settings red;
	struct sl_sift_settings sift;
	struct sl_vfs_settings vfs;
	uint64_t message_timeout_ns;
};
