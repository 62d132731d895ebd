/* What a type of function implements. Adding one takes a file, and a row in function.c.
 *
 * A function is loaded once, from its section, and then started for each port that it applies to.
 * What loading makes is read-only; all that changes is in the port's part. */
#pragma once

#include <rte_mbuf.h>

#include "base/counter.h"
#include "function/functions.h"

#define SL_FUNCTION_COUNTERS_MAX 16

struct sl_function {
	const struct sl_function_type *type;
	struct sl_function_config config;
	char *config_path;
	unsigned users; /* the sets that hold it */
	struct sl_function_port *ports[SL_PORTS_MAX];

	/* Filled in by load(). */
	void *loaded;
	bool writes;			 /* it then gets frames that no one else can see... */
	uint32_t head_bytes, tail_bytes; /* ...with this much room before and behind */
	char counter_names[SL_FUNCTION_COUNTERS_MAX][SL_NAME_BYTES]; /* the unused are empty */
};

/* Owned by the port's TX worker. Any thread may read the counters. */
struct sl_function_port {
	const struct sl_function *function;
	void *state; /* made by start() */
	sl_counter packets, bytes;
	sl_counter dropped[SL_DROP_COUNT];
	sl_counter counters[SL_FUNCTION_COUNTERS_MAX];
};

/* Frames of one segment each. A type changes the verdicts of those that are to be dropped. */
struct sl_batch {
	unsigned count;
	uint64_t now_ns;
	struct rte_mbuf *mbufs[SL_BURST];
	enum sl_drop verdicts[SL_BURST];
};

/* All but the name and run() are optional. A failed load() or start() is still followed by its
 * unload() or stop(), if it has set its pointer. */
struct sl_function_type {
	const char *name;
	const char *const *keys; /* its own, ending with NULL */
	bool has_open_keys;	 /* load() judges the keys instead */
	bool needs_eal;		 /* from start() on */
	bool takes_cut_frames;	 /* run() also gets those with data_len < pkt_len */

	bool (*load)(struct sl_function *function, struct sl_error *error);
	void (*unload)(void *loaded);
	/* Whether two that were loaded from equal sections found the same in their files. */
	bool (*is_same)(const void *loaded, const void *other);

	bool (*start)(struct sl_function_port *port, bool is_live, struct sl_error *error);
	void (*stop)(void *state);
	void (*run)(struct sl_function_port *port, struct sl_batch *batch);

	/* For a type that changes lengths. LINK_BYTES come before the IP header. */
	uint32_t (*leaving_bytes)(const void *loaded, uint32_t frame_bytes, uint32_t link_bytes);
	/* For timing a type that would drop a UDP frame unread: makes it one that it works on, and
	 * no longer than it was. */
	void (*adapt_sample)(const void *loaded, struct rte_mbuf *mbuf);
	void (*report)(const struct sl_function *function, json_t *report);
};

extern const struct sl_function_type sl_check_type, sl_monitor_type, sl_esp_encrypt_type,
	sl_esp_decrypt_type, sl_plugin_type;

/* With one user. CONFIG_PATH may be NULL. */
struct sl_function *sl_function_load(const struct sl_function_config *config,
				     const char *config_path, struct sl_error *error);
/* Gives up one use, and destroys it after the last. */
void sl_function_release(struct sl_function *function);
bool sl_function_is_same(const struct sl_function *function, const struct sl_function *other);

struct sl_function_port *sl_function_start(const struct sl_function *function, bool is_live,
					   struct sl_error *error);
void sl_function_stop(struct sl_function_port *port);

json_t *sl_function_report(const struct sl_function *function);
