#include "sched/lanes.h"

#include "base/memory.h"
#include "wire/frame.h"

/* Only flows with packets waiting need a stamp, so the buffer's size bounds the table's. */
enum {
	ORDER_BUCKETS_MIN = 1 << 10,
	ORDER_BUCKETS_MAX = 1 << 17
};

struct sl_queue *sl_lanes_create(size_t state_bytes, uint32_t capacity_packets,
				 struct sl_error *error)
{
	struct sl_lanes *lanes = sl_pages_alloc(state_bytes, error);

	if (!lanes)
		return NULL;
	lanes->order_bucket_count =
		SL_MIN(SL_MAX(capacity_packets, ORDER_BUCKETS_MIN), ORDER_BUCKETS_MAX);
	lanes->order = sl_pages_alloc(lanes->order_bucket_count * sizeof(*lanes->order), error);
	if (!lanes->order ||
	    !sl_store_init(&lanes->store, capacity_packets, SL_LEVELS_MAX, error)) {
		sl_lanes_destroy(&lanes->queue);
		return NULL;
	}
	return &lanes->queue;
}

void sl_lanes_destroy(struct sl_queue *queue)
{
	struct sl_lanes *lanes = sl_lanes_of(queue);

	sl_store_free(&lanes->store);
	sl_pages_free(lanes->order);
	sl_pages_free(lanes);
}

void sl_lanes_configure(struct sl_queue *queue, const struct sl_queue_settings *settings)
{
	sl_guard_configure(sl_lanes_of(queue), settings);
}

static void find_horizon(const struct sl_lanes *lanes, uint64_t now_ns,
			 struct sl_order_horizon *horizon)
{
	uint64_t oldest_ns = now_ns;

	for (unsigned level = 0; level < SL_LEVELS_MAX; level++) {
		if (lanes->occupied >> level & 1) {
			uint64_t head_ns =
				sl_fifo_head(&lanes->store, &lanes->fifos[level])->queued_ns;

			oldest_ns = SL_MIN(oldest_ns, head_ns);
		}
		horizon->oldest[level] = sl_packet_stamp(oldest_ns, 0);
	}
}

/* The level that gives way to a packet at LEVEL, or LEVEL itself if none does. */
static inline unsigned victim_level(const struct sl_lanes *lanes, unsigned level)
{
	if (sl_unlikely(lanes->guard.share > 0))
		return sl_guard_victim(lanes, level);
	return 31 - __builtin_clz(lanes->occupied | 1u << level);
}

/* Pushes out other levels until the packet fits. Drops it if they are not enough. */
static SL_NOINLINE bool make_room(struct sl_lanes *lanes, const struct sl_packet *packet)
{
	struct sl_buffer *buffer = lanes->queue.buffer;
	/* After the limit is lowered, what is already queued stays: a packet displaces its own
	 * size and no more. */
	uint64_t limit_bytes = SL_MAX(buffer->limit_bytes, buffer->bytes);

	for (unsigned level; (level = victim_level(lanes, packet->level)) != packet->level;) {
		struct sl_packet victim = sl_fifo_pop_tail(&lanes->store, &lanes->fifos[level]);

		if (!lanes->fifos[level].count)
			lanes->occupied ^= 1u << level;
		lanes->guard.levels[level].bytes -= victim.frame_bytes;
		sl_buffer_push_out(&lanes->queue, &victim);
		if (buffer->bytes + packet->frame_bytes <= limit_bytes || !buffer->packets)
			return true;
	}
	buffer->drop(buffer, packet, SL_DROP_BUFFER_FULL);
	return false;
}

/* The packet's stamp, at as low a level as its flow's order needs. */
static SL_ALWAYS_INLINE uint64_t stamp_in_order(const struct sl_packet *packet,
						const struct sl_order_bucket *bucket, unsigned way,
						const struct sl_order_horizon *horizon)
{
	uint64_t bound = sl_packet_stamp(packet->queued_ns, sl_order_check(bucket, way, horizon));

	return packet->traits & SL_UNORDERED ? packet->stamp : SL_MAX(packet->stamp, bound);
}

/* For a packet that may have to be dropped. */
static SL_NOINLINE void offer(struct sl_lanes *lanes, const struct sl_packet *arrival,
			      struct sl_order_bucket *bucket,
			      const struct sl_order_horizon *horizon)
{
	unsigned way = sl_ways_find(bucket->flows, arrival->flow);
	struct sl_packet packet = *arrival;

	packet.stamp = stamp_in_order(arrival, bucket, way, horizon);
	if (sl_unlikely(lanes->guard.is_on) && sl_guard_drops_early(lanes, &packet))
		return;
	if (!sl_buffer_has_room(lanes->queue.buffer, packet.frame_bytes) &&
	    !make_room(lanes, &packet))
		return;
	sl_buffer_take(&lanes->queue, 1, packet.frame_bytes);
	lanes->guard.levels[packet.level].bytes += packet.frame_bytes;
	if (!(packet.traits & SL_UNORDERED))
		sl_order_record(bucket, way, horizon, packet.flow, packet.stamp);
	sl_fifo_push(&lanes->store, &lanes->fifos[packet.level], arrival)->stamp = packet.stamp;
	lanes->occupied |= 1u << packet.level;
}

/* For packets whose room has been taken. A stamp is changed only in the copy: reading a packet
 * just after writing a part of it would stall. */
static void keep_all(struct sl_lanes *lanes, const struct sl_packet *packets, size_t count,
		     struct sl_order_bucket *const *buckets, const struct sl_order_horizon *horizon)
{
	uint32_t occupied = lanes->occupied;

	for (const struct sl_packet *packet = packets; packet < packets + count; packet++) {
		struct sl_order_bucket *bucket = *buckets++;
		unsigned way = sl_ways_find(bucket->flows, packet->flow);
		uint64_t stamp = packet->stamp;

		if (sl_likely(!(packet->traits & SL_UNORDERED)) &&
		    sl_unlikely(!sl_order_follow(bucket, way, stamp))) {
			stamp = stamp_in_order(packet, bucket, way, horizon);
			sl_order_record(bucket, way, horizon, packet->flow, stamp);
		}
		sl_fifo_push(&lanes->store, &lanes->fifos[stamp % SL_LEVELS_MAX], packet)->stamp =
			stamp;
		occupied |= 1u << stamp % SL_LEVELS_MAX;
	}
	lanes->occupied = occupied;
}

/* Takes room for as many of the first packets as fit, and returns how many. BYTES is of all. */
static size_t take_room(struct sl_queue *queue, const struct sl_packet *packets, size_t count,
			uint64_t bytes)
{
	const struct sl_buffer *buffer = queue->buffer;

	while (count && (buffer->bytes + bytes > buffer->limit_bytes ||
			 buffer->packets + count > buffer->limit_packets))
		bytes -= packets[--count].frame_bytes;
	sl_buffer_take(queue, count, bytes);
	return count;
}

void sl_lanes_enqueue(struct sl_queue *queue, struct sl_packet *packets, unsigned count,
		      uint64_t now_ns)
{
	struct sl_lanes *lanes = sl_lanes_of(queue);
	struct sl_order_bucket *buckets[SL_BURST];
	struct sl_order_horizon horizon;
	uint64_t bytes = 0;

	SL_UNROLLED
	for (size_t i = 0; i < count; i++) {
		buckets[i] =
			&lanes->order[sl_hash_index(packets[i].flow, lanes->order_bucket_count)];
		__builtin_prefetch(buckets[i], 1);
		bytes += packets[i].frame_bytes;
	}
	find_horizon(lanes, now_ns, &horizon);

	size_t fitting = lanes->guard.is_on ? 0 : take_room(queue, packets, count, bytes);

	keep_all(lanes, packets, fitting, buckets, &horizon);
	for (size_t i = fitting; i < count; i++)
		offer(lanes, &packets[i], buckets[i], &horizon);
}

unsigned sl_lanes_dequeue(struct sl_queue *queue, struct sl_packet *packets, uint32_t budget_bytes,
			  SL_UNUSED uint64_t now_ns)
{
	struct sl_lanes *lanes = sl_lanes_of(queue);
	int64_t left_bytes = budget_bytes;
	uint64_t bytes = 0;
	size_t count = 0;

	if (sl_unlikely(lanes->guard.is_on))
		return sl_guard_dequeue(lanes, packets, budget_bytes);
	while (lanes->occupied && count < SL_BURST && left_bytes > 0) {
		struct sl_fifo *fifo = &lanes->fifos[__builtin_ctz(lanes->occupied)];
		const struct sl_packet *run = sl_fifo_head(&lanes->store, fifo), *next = run;
		const struct sl_packet *end = run + SL_MIN(sl_fifo_run(fifo), SL_BURST - count);
		struct sl_packet *to = packets + count;

		do {
			uint32_t frame_bytes = next->frame_word >> SL_FRAME_WORD_SHIFT;

			bytes += frame_bytes;
			left_bytes -= sl_wire_bytes(frame_bytes);
			*to++ = *next++;
		} while (next < end && left_bytes > 0);
		count += next - run;
		sl_fifo_advance(&lanes->store, fifo, next - run);
		if (!fifo->count)
			lanes->occupied &= lanes->occupied - 1;
	}
	sl_buffer_release(queue, count, bytes);
	return count;
}
