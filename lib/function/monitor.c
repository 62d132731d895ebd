/* monitor: packets and bytes for each flow, in a table of fixed size that keeps the heavy ones.
 *
 * A flow hashes to a bucket of eight. In a full bucket a newcomer replaces the lightest flow and
 * inherits its weight, as in Space-Saving (Metwally, Agrawal and El Abbadi, "Efficient computation
 * of frequent and top-k elements in data streams"). A flow with more than an eighth of its
 * bucket's bytes is therefore always there, however many others pass. What is reported leaves the
 * inheritance out, and so is never too high. */
#include "base/memory.h"
#include "function/flow_key.h"
#include "function/settings.h"

enum {
	WAYS = 8,
	TOP_MAX = 1000,
	FLOWS_MAX = 16 << 20,
};

enum {
	FLOWS_SEEN,
	FLOWS_EVICTED
};

struct limits {
	uint32_t flows, top;
};

/* One cache line. */
struct entry {
	sl_counter key[SL_FLOW_KEY_WORDS];
	sl_counter packets, bytes;
};

struct bucket {
	uint32_t hashes[WAYS]; /* 0 while a way is unused */
	/* Odd while the worker gives a way to another flow: a sequence lock, which only the reader
	 * ever waits for. */
	_Atomic uint32_t version;
	SL_CACHE_ALIGNED uint64_t inherited_bytes[WAYS];
	struct entry entries[WAYS];
};

/* Written by the port's TX worker, and read by the control thread. */
struct table {
	uint32_t bucket_count;
	struct bucket buckets[];
};

struct flow {
	union sl_flow_key key;
	uint64_t packets, bytes;
};

static uint32_t hash_of(const union sl_flow_key *key)
{
	uint64_t hash = 0;

	for (unsigned i = 0; i < SL_FLOW_KEY_WORDS; i++)
		hash = (hash ^ hash >> 32 ^ key->words[i]) * UINT64_C(0x9e3779b97f4a7c15);
	return hash >> 32 | 1;
}

static bool holds(const struct entry *entry, const union sl_flow_key *key)
{
	uint64_t difference = 0;

	for (unsigned i = 0; i < SL_FLOW_KEY_WORDS; i++)
		difference |= sl_counter_get(&entry->key[i]) ^ key->words[i];
	return !difference;
}

static uint64_t weight_of(const struct bucket *bucket, unsigned way)
{
	return bucket->inherited_bytes[way] + sl_counter_get(&bucket->entries[way].bytes);
}

static struct entry *admit(struct sl_function_port *port, struct bucket *bucket,
			   const union sl_flow_key *key, uint32_t hash)
{
	uint32_t version = atomic_load_explicit(&bucket->version, memory_order_relaxed);
	unsigned lightest = 0;

	for (unsigned way = 1; way < WAYS; way++)
		lightest = weight_of(bucket, way) < weight_of(bucket, lightest) ? way : lightest;

	struct entry *entry = &bucket->entries[lightest];

	sl_counter_add(&port->counters[FLOWS_SEEN], 1);
	sl_counter_add(&port->counters[FLOWS_EVICTED], bucket->hashes[lightest] != 0);
	bucket->hashes[lightest] = hash;
	bucket->inherited_bytes[lightest] = weight_of(bucket, lightest);

	/* The fence and the last store pair with the fence and the first load in read_flow(). */
	atomic_store_explicit(&bucket->version, version + 1, memory_order_relaxed);
	atomic_thread_fence(memory_order_release);
	for (unsigned i = 0; i < SL_FLOW_KEY_WORDS; i++)
		sl_counter_set(&entry->key[i], key->words[i]);
	sl_counter_set(&entry->packets, 0);
	sl_counter_set(&entry->bytes, 0);
	atomic_store_explicit(&bucket->version, version + 2, memory_order_release);
	return entry;
}

static struct entry *find(struct bucket *bucket, const union sl_flow_key *key, uint32_t hash)
{
	for (unsigned way = 0; way < WAYS; way++) {
		if (bucket->hashes[way] == hash && holds(&bucket->entries[way], key))
			return &bucket->entries[way];
	}
	return NULL;
}

static struct bucket *bucket_of(struct table *table, uint32_t hash)
{
	return &table->buckets[sl_hash_index(hash, table->bucket_count)];
}

static void run(struct sl_function_port *port, struct sl_batch *batch)
{
	union sl_flow_key keys[SL_BURST];
	uint32_t hashes[SL_BURST];

	for (unsigned i = 0; i < batch->count; i++) {
		const struct rte_mbuf *mbuf = batch->mbufs[i];

		sl_flow_key_read(&keys[i], rte_pktmbuf_mtod(mbuf, const uint8_t *), mbuf->data_len);
	}
	for (unsigned i = 0; i < batch->count; i++) {
		hashes[i] = hash_of(&keys[i]);
		__builtin_prefetch(bucket_of(port->state, hashes[i]));
	}
	for (unsigned i = 0; i < batch->count; i++) {
		struct bucket *bucket = bucket_of(port->state, hashes[i]);
		struct entry *entry = find(bucket, &keys[i], hashes[i])
					      ?: admit(port, bucket, &keys[i], hashes[i]);

		sl_counter_add(&entry->packets, 1);
		sl_counter_add(&entry->bytes, batch->mbufs[i]->pkt_len);
	}
}

/* False if the way is unused, or if the bucket changes every time that it is looked at. */
static bool read_flow(const struct bucket *bucket, unsigned way, struct flow *flow)
{
	const struct entry *entry = &bucket->entries[way];

	for (unsigned tries = 100; tries--;) {
		uint32_t version = atomic_load_explicit(&bucket->version, memory_order_acquire);

		for (unsigned i = 0; i < SL_FLOW_KEY_WORDS; i++)
			flow->key.words[i] = sl_counter_get(&entry->key[i]);
		flow->packets = sl_counter_get(&entry->packets);
		flow->bytes = sl_counter_get(&entry->bytes);
		atomic_thread_fence(memory_order_acquire);
		if (version % 2 == 0 &&
		    version == atomic_load_explicit(&bucket->version, memory_order_relaxed))
			return flow->packets;
	}
	return false;
}

/* The heaviest flows so far, heaviest first. */
struct ranking {
	unsigned count, max_count;
	struct flow flows[];
};

static void rank(struct ranking *ranking, const struct flow *flow)
{
	unsigned place = ranking->count;

	/* A flow that is flooded to several ports is one flow. */
	for (unsigned i = 0; i < ranking->count; i++) {
		if (!memcmp(ranking->flows[i].key.words, flow->key.words, sizeof(flow->key)))
			place = i;
	}
	if (place < ranking->count && flow->bytes <= ranking->flows[place].bytes)
		return;
	if (place == ranking->max_count)
		place--;
	else if (place == ranking->count)
		ranking->count++;
	for (; place && ranking->flows[place - 1].bytes < flow->bytes; place--)
		ranking->flows[place] = ranking->flows[place - 1];
	ranking->flows[place] = *flow;
}

static void rank_table(struct ranking *ranking, const struct table *table)
{
	for (uint32_t i = 0; i < table->bucket_count * WAYS; i++) {
		const struct bucket *bucket = &table->buckets[i / WAYS];
		uint64_t bar_bytes = ranking->flows[ranking->max_count - 1].bytes;
		struct flow flow;

		if (sl_counter_get(&bucket->entries[i % WAYS].bytes) > bar_bytes &&
		    read_flow(bucket, i % WAYS, &flow) && flow.bytes > bar_bytes)
			rank(ranking, &flow);
	}
}

static void report(const struct sl_function *function, json_t *report)
{
	const struct limits *limits = function->loaded;
	struct ranking *ranking = sl_alloc(1, sizeof(*ranking) + limits->top * sizeof(struct flow));
	json_t *top = json_array();

	ranking->max_count = limits->top;
	for (unsigned port = 0; port < SL_PORTS_MAX; port++) {
		if (function->ports[port])
			rank_table(ranking, function->ports[port]->state);
	}
	for (const struct flow *flow = ranking->flows; flow < ranking->flows + ranking->count;
	     flow++) {
		json_t *row = sl_flow_key_json(&flow->key);

		json_object_set_new(row, "packets", json_integer((json_int_t)flow->packets));
		json_object_set_new(row, "bytes", json_integer((json_int_t)flow->bytes));
		json_array_append_new(top, row);
	}
	json_object_set_new(report, "top_flows", top);
	free(ranking);
}

static bool load(struct sl_function *function, struct sl_error *error)
{
	struct limits *limits = function->loaded = sl_alloc(1, sizeof(*limits));

	*limits = (struct limits){ .flows = 64 << 10, .top = 10 };
	snprintf(function->counter_names[FLOWS_SEEN], SL_NAME_BYTES, "flows_seen");
	snprintf(function->counter_names[FLOWS_EVICTED], SL_NAME_BYTES, "flows_evicted");
	return sl_setting_count(function, "flows", WAYS, FLOWS_MAX, &limits->flows, error) &&
	       sl_setting_count(function, "top", 1, TOP_MAX, &limits->top, error);
}

static bool start(struct sl_function_port *port, bool is_live SL_UNUSED, struct sl_error *error)
{
	const struct limits *limits = port->function->loaded;
	uint32_t bucket_count = (limits->flows + WAYS - 1) / WAYS;
	struct table *table = port->state =
		sl_pages_alloc(sizeof(*table) + bucket_count * sizeof(struct bucket), error);

	if (!table)
		return sl_setting_blame(port->function, NULL, error);
	table->bucket_count = bucket_count;
	return true;
}

const struct sl_function_type sl_monitor_type = {
	.name = "monitor",
	.keys = (const char *const[]){ "flows", "top", NULL },
	.takes_cut_frames = true,
	.load = load,
	.unload = free,
	.start = start,
	.stop = sl_pages_free,
	.run = run,
	.report = report,
};
