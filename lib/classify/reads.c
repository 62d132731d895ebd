#include "classify/reads.h"

#include <stdatomic.h>

#include "base/memory.h"
#include "wire/hash.h"

enum {
	WAYS = 8,
	EPOCH_SHIFT = 30, /* an epoch is about a second */
	EPOCHS_TO_LIVE = 16,
};

/* Zero when free. The word is all that passes between cores, so relaxed order is enough. */
union entry {
	uint64_t word;
	struct {
		uint32_t length_bytes;
		uint16_t tag;
		uint8_t port_hint;
		uint8_t epoch;
	};
};

struct sl_reads {
	uint32_t bucket_count;
	SL_CACHE_ALIGNED _Atomic uint64_t buckets[][WAYS];
};

struct sl_reads *sl_reads_create(uint32_t capacity, struct sl_error *error)
{
	uint32_t bucket_count = capacity / WAYS + 1;
	struct sl_reads *reads =
		sl_pages_alloc(sizeof(*reads) + bucket_count * sizeof(reads->buckets[0]), error);

	if (reads)
		reads->bucket_count = bucket_count;
	return reads;
}

void sl_reads_destroy(struct sl_reads *reads)
{
	sl_pages_free(reads);
}

/* Returns the key's bucket, and fills in all of ENTRY but its length. */
static _Atomic uint64_t *locate(struct sl_reads *reads, struct sl_read_key key, uint64_t now_ns,
				union entry *entry)
{
	uint32_t hash = sl_hash3(key.requester, key.responder, key.psn);

	entry->word = 0;
	entry->tag = (uint16_t)hash;
	entry->port_hint = (uint8_t)(key.source_port ^ key.source_port >> 8);
	entry->epoch = (uint8_t)(now_ns >> EPOCH_SHIFT);
	return reads->buckets[sl_hash_index(hash, reads->bucket_count)];
}

static union entry load(const _Atomic uint64_t *slot)
{
	return (union entry){ .word = atomic_load_explicit(slot, memory_order_relaxed) };
}

static bool replace(_Atomic uint64_t *slot, union entry old, union entry new)
{
	return atomic_compare_exchange_strong_explicit(slot, &old.word, new.word,
						       memory_order_relaxed, memory_order_relaxed);
}

/* Another core's clock may be an epoch ahead, which must not look like a great age. */
static unsigned age(union entry entry, union entry now)
{
	return entry.word ? (uint8_t)(now.epoch + 1 - entry.epoch) : UINT8_MAX + 1;
}

void sl_reads_put(struct sl_reads *reads, struct sl_read_key key, uint32_t length_bytes,
		  uint64_t now_ns)
{
	union entry new;
	_Atomic uint64_t *bucket = locate(reads, key, now_ns, &new);

	new.length_bytes = length_bytes;
	/* A lost race means that another core has just taken the slot. */
	for (unsigned tries = 0; length_bytes && tries < WAYS; tries++) {
		union entry oldest = load(&bucket[0]);
		unsigned victim = 0;

		for (unsigned way = 1; way < WAYS && oldest.word; way++) {
			union entry entry = load(&bucket[way]);

			if (age(entry, new) > age(oldest, new)) {
				oldest = entry;
				victim = way;
			}
		}
		if (replace(&bucket[victim], oldest, new))
			return;
	}
}

uint32_t sl_reads_take(struct sl_reads *reads, struct sl_read_key key, uint32_t payload_bytes,
		       bool is_last, uint64_t now_ns)
{
	union entry wanted, best = { 0 };
	_Atomic uint64_t *bucket = locate(reads, key, now_ns, &wanted), *slot = NULL;

	for (unsigned way = 0; way < WAYS; way++) {
		union entry entry = load(&bucket[way]);
		bool fits = is_last ? entry.length_bytes == payload_bytes
				    : entry.length_bytes > payload_bytes;

		if (entry.tag != wanted.tag || !fits || age(entry, wanted) > EPOCHS_TO_LIVE)
			continue;
		if (!slot || entry.port_hint == wanted.port_hint) {
			slot = &bucket[way];
			best = entry;
		}
		if (entry.port_hint == wanted.port_hint)
			break;
	}
	if (slot)
		replace(slot, best, (union entry){ 0 });
	return best.length_bytes;
}
