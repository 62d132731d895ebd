/* The sizer's flow table beside rte_hash: nanoseconds to find and update a known flow, in bursts,
 * with hashing included and flows in random order. */
#include <stdlib.h>

#include <rte_hash.h>
#include <rte_hash_crc.h>

#include "base/memory.h"
#include "base/random.h"
#include "base/table.h"
#include "classify/flows.h"
#include "dataplane/clock.h"
#include "dataplane/eal.h"
#include "wire/hash.h"

enum {
	CAPACITY = 512 * 1024,
	BUCKETS = CAPACITY / SL_FLOW_WAYS,
	KEYS = 1 << 20, /* in the sequence that is looked up */
	ROUNDS = 10,
};

struct key {
	uint32_t source, destination, qp;
};

struct tables {
	struct sl_flow_bucket *buckets;
	struct rte_hash *hash;
	struct sl_flow *flows; /* by rte_hash's positions */
};

static void use_ours(struct tables *tables, const struct key *keys)
{
	uint32_t hashes[SL_BURST];

	for (unsigned i = 0; i < SL_BURST; i++) {
		hashes[i] = sl_hash3(keys[i].source, keys[i].destination, keys[i].qp);
		__builtin_prefetch(&tables->buckets[sl_hash_index(hashes[i], BUCKETS)], 1);
	}
	for (unsigned i = 0; i < SL_BURST; i++) {
		struct sl_flow_bucket *bucket = &tables->buckets[sl_hash_index(hashes[i], BUCKETS)];
		uint16_t tag = SL_FLOW_TAG(hashes[i], 0);
		size_t way = sl_flow_find(bucket, tag);

		bucket->flows[way < SL_FLOW_WAYS ? way : sl_flow_claim(bucket, tag, 0)].bytes++;
	}
}

static void use_rte_hash(struct tables *tables, const struct key *keys)
{
	const void *pointers[SL_BURST];
	int32_t positions[SL_BURST];

	for (unsigned i = 0; i < SL_BURST; i++)
		pointers[i] = &keys[i];
	rte_hash_lookup_bulk(tables->hash, pointers, SL_BURST, positions);
	for (unsigned i = 0; i < SL_BURST; i++)
		tables->flows[positions[i] >= 0 ? positions[i]
						: rte_hash_add_key(tables->hash, &keys[i])]
			.bytes++;
}

/* The best round, which is not the first, in which flows are added. */
static double time_ns(void (*use)(struct tables *, const struct key *), struct tables *tables,
		      const struct key *keys)
{
	uint64_t best_ns = SL_NEVER;

	for (unsigned round = 0; round < ROUNDS; round++) {
		uint64_t start_ns = sl_clock_ns();

		for (unsigned at = 0; at < KEYS; at += SL_BURST)
			use(tables, keys + at);

		uint64_t spent_ns = sl_clock_ns() - start_ns;

		best_ns = SL_MIN(best_ns, spent_ns);
	}
	return (double)best_ns / KEYS;
}

static void compare(struct tables *tables, unsigned flows, struct sl_table *table)
{
	struct key *keys = sl_alloc(KEYS, sizeof(*keys));
	struct sl_random random = sl_random_seeded(1);

	for (unsigned i = 0; i < KEYS; i++) {
		uint32_t flow = sl_random_below(&random, flows);

		keys[i] = (struct key){ flow % 64, 1, flow };
	}

	double ours_ns = time_ns(use_ours, tables, keys);
	double theirs_ns = time_ns(use_rte_hash, tables, keys);

	sl_table_cell(table, "%u", flows);
	sl_table_cell(table, "%.1f", ours_ns);
	sl_table_cell(table, "%.1f", theirs_ns);
	sl_table_cell(table, "%.1f", theirs_ns / ours_ns);
	free(keys);
}

int main(void)
{
	const struct rte_hash_parameters parameters = {
		.name = "peer",
		.entries = CAPACITY,
		.key_len = sizeof(struct key),
		.hash_func = rte_hash_crc,
	};
	struct sl_error error = { "cannot make an rte_hash" };
	struct tables tables = { 0 };

	if (!sl_eal_start(&(struct sl_eal_needs){ 0 }, NULL, 0, &error) ||
	    !(tables.buckets = sl_pages_alloc(BUCKETS * sizeof(*tables.buckets), &error)) ||
	    !(tables.flows = sl_pages_alloc(CAPACITY * sizeof(*tables.flows), &error)) ||
	    !(tables.hash = rte_hash_create(&parameters))) {
		fprintf(stderr, "%s\n", error.text);
		return 1;
	}

	struct sl_table *table = sl_table_create("flows|ours (ns)|rte_hash (ns)|times as fast");

	compare(&tables, 1024, table);
	compare(&tables, 100000, table);
	sl_table_print(table, stdout);
	sl_table_destroy(table);
	sl_eal_stop();
	return 0;
}
