#include "classify/macs.h"

#include <endian.h>
#include <stdatomic.h>

#include "base/memory.h"
#include "wire/frame.h"

/* A key is the address, first byte lowest, with the VLAN above it. A source is never a group
 * address, so the lowest bit is 0, and an entry has room for five bits of port: key << 4 | port. */
enum {
	WAYS = 8,
	GROUP_BIT = 1,
	VLAN_SHIFT = 48,
	VLAN_MASK = 0xfff,
	KEY_SHIFT = 4,
	PORT_MASK = SL_MAC_PORTS_MAX - 1,
};

#define ADDRESS_MASK UINT64_C(0xffffffffffff)
#define NO_SLOT SIZE_MAX

/* Nothing is published through these words but their own values, so relaxed order is enough. */
struct sl_macs {
	unsigned shift;				     /* takes a hash to its bucket */
	_Atomic uint8_t *silent_sweeps;		     /* for each entry */
	SL_CACHE_ALIGNED _Atomic uint64_t entries[]; /* 0 when free */
};

#define GET(word) atomic_load_explicit(&(word), memory_order_relaxed)
#define SET(word, value) atomic_store_explicit(&(word), value, memory_order_relaxed)

static size_t slot_count(const struct sl_macs *macs)
{
	return (size_t)WAYS << (64 - macs->shift);
}

/* Four times the slots, so that few buckets overflow at the full capacity. */
struct sl_macs *sl_macs_create(uint32_t capacity, struct sl_error *error)
{
	unsigned bits = 1;

	while ((size_t)WAYS << bits < 4 * (size_t)capacity)
		bits++;

	struct sl_macs *macs =
		sl_pages_alloc(sizeof(*macs) + (WAYS * (sizeof(uint64_t) + 1) << bits), error);

	if (macs) {
		macs->shift = 64 - bits;
		macs->silent_sweeps = (_Atomic uint8_t *)(macs->entries + slot_count(macs));
	}
	return macs;
}

void sl_macs_destroy(struct sl_macs *macs)
{
	sl_pages_free(macs);
}

static inline size_t first_slot(unsigned shift, uint64_t key)
{
	return (key * UINT64_C(0x9e3779b97f4a7c15) >> shift) * WAYS;
}

static size_t find(const struct sl_macs *macs, uint64_t key, uint64_t *entry)
{
	size_t first = first_slot(macs->shift, key);

	for (size_t slot = first; slot < first + WAYS; slot++) {
		*entry = GET(macs->entries[slot]);
		if (*entry && (*entry ^ key << KEY_SHIFT) <= PORT_MASK)
			return slot;
	}
	return NO_SLOT;
}

static bool replace(struct sl_macs *macs, size_t slot, uint64_t old, uint64_t new)
{
	return atomic_compare_exchange_strong_explicit(&macs->entries[slot], &old, new,
						       memory_order_relaxed, memory_order_relaxed);
}

static SL_NOINLINE void learn(struct sl_macs *macs, uint64_t key, unsigned port)
{
	if (key & GROUP_BIT || !(key & ADDRESS_MASK))
		return;

	uint64_t old, new = key << KEY_SHIFT | port;
	size_t slot = find(macs, key, &old), first = first_slot(macs->shift, key);

	if (slot != NO_SLOT && old != new)
		replace(macs, slot, old, new);
	for (size_t way = 0; slot == NO_SLOT && way < WAYS; way++) {
		if (!GET(macs->entries[first + way]) && replace(macs, first + way, 0, new))
			slot = first + way;
	}
	if (slot != NO_SLOT && GET(macs->silent_sweeps[slot]))
		SET(macs->silent_sweeps[slot], 0);
}

/* 01:80:c2:00:00:00 itself is flooded, so that the neighbours' spanning tree still sees loops. */
static SL_NOINLINE unsigned look_up(const struct sl_macs *macs, uint64_t key)
{
	const uint64_t bridge_group = 0xc28001, last_nibble = UINT64_C(0x0f) << 40;
	uint64_t entry;

	if (!(key & GROUP_BIT))
		return find(macs, key, &entry) == NO_SLOT ? SL_MAC_FLOOD : entry & PORT_MASK;
	return (key & ADDRESS_MASK & ~last_nibble) == bridge_group && key & last_nibble
		       ? SL_MAC_LINK_LOCAL
		       : SL_MAC_FLOOD;
}

bool sl_macs_forward(struct sl_macs *macs, const uint8_t *const *frames, unsigned count,
		     unsigned port, uint8_t *destinations)
{
	const unsigned shift = macs->shift;
	const _Atomic uint8_t *silent_sweeps = macs->silent_sweeps;
	uint64_t last_key = UINT64_MAX, ways = 0;
	unsigned destination = 0;

	for (size_t i = 0; i < count; i++) {
		const uint8_t *frame = frames[i];
		uint64_t source = le64toh(sl_load_raw64(frame + SL_MAC_BYTES - 2)) >> 16;
		uint64_t key = le64toh(sl_load_raw64(frame)) & ADDRESS_MASK;

		/* Every tag's type has its top bit set, and IPv4's has not. */
		if (sl_unlikely(frame[SL_ETHERNET_BYTES - 2] & 0x80) &&
		    sl_is_vlan_tag(sl_load16(frame + SL_ETHERNET_BYTES - 2))) {
			uint64_t vlan = sl_load16(frame + SL_ETHERNET_BYTES) & VLAN_MASK;

			source |= vlan << VLAN_SHIFT;
			key |= vlan << VLAN_SHIFT;
		}

		size_t slot = first_slot(shift, source);

		if (sl_unlikely(GET(macs->entries[slot]) != (source << KEY_SHIFT | port) ||
				GET(silent_sweeps[slot])))
			learn(macs, source, port);
		if (sl_unlikely(key != last_key)) {
			last_key = key;
			destination = look_up(macs, key);
			ways |= UINT64_C(1) << destination;
		}
		destinations[i] = destination;
	}
	return !(ways & (ways - 1));
}

void sl_macs_sweep(struct sl_macs *macs)
{
	for (size_t slot = 0; slot < slot_count(macs); slot++) {
		uint64_t entry = GET(macs->entries[slot]);

		if (entry && atomic_fetch_add_explicit(&macs->silent_sweeps[slot], 1,
						       memory_order_relaxed) >= SL_MAC_SWEEPS)
			replace(macs, slot, entry, 0);
	}
}

void sl_macs_forget_port(struct sl_macs *macs, unsigned port)
{
	for (size_t slot = 0; slot < slot_count(macs); slot++) {
		uint64_t entry = GET(macs->entries[slot]);

		if (entry && (entry & PORT_MASK) == port)
			replace(macs, slot, entry, 0);
	}
}

bool sl_macs_next(const struct sl_macs *macs, size_t *cursor, struct sl_mac_entry *entry)
{
	while (*cursor < slot_count(macs)) {
		size_t slot = (*cursor)++;
		uint64_t word = GET(macs->entries[slot]);
		uint64_t key = (word & ~(uint64_t)PORT_MASK) >> KEY_SHIFT, address = htole64(key);

		if (!word)
			continue;
		memcpy(entry->address, &address, sizeof(entry->address));
		entry->vlan = key >> VLAN_SHIFT;
		entry->port = word & PORT_MASK;
		entry->silent_sweeps = GET(macs->silent_sweeps[slot]);
		return true;
	}
	return false;
}
