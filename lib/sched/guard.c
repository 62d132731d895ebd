#include "sched/lanes.h"
#include "wire/frame.h"

void sl_guard_configure(struct sl_lanes *lanes, const struct sl_queue_settings *settings)
{
	struct sl_guard *guard = &lanes->guard;
	bool was_on = guard->is_on;

	guard->share = settings->guaranteed_share;
	guard->rate_bps = settings->rate_bps;
	guard->red = settings->red;
	guard->is_on = guard->share > 0 || guard->red.is_on;
	for (unsigned level = 0; guard->is_on && !was_on && level < SL_LEVELS_MAX; level++)
		guard->levels[level] = (struct sl_guarded_level){
			.bytes = sl_fifo_bytes(&lanes->store, &lanes->fifos[level]),
		};
}

bool sl_guard_drops_early(struct sl_lanes *lanes, const struct sl_packet *packet)
{
	struct sl_guard *guard = &lanes->guard;
	struct sl_guarded_level *level = &guard->levels[packet->level];

	if (!guard->red.is_on || !sl_red_drops(&level->red, &guard->red, &guard->random,
					       level->bytes, guard->rate_bps, packet->queued_ns))
		return false;
	lanes->queue.buffer->drop(lanes->queue.buffer, packet, SL_DROP_RED);
	return true;
}

unsigned sl_guard_victim(const struct sl_lanes *lanes, unsigned level)
{
	const struct sl_buffer *buffer = lanes->queue.buffer;
	uint32_t levels = lanes->occupied | 1u << level;
	/* The levels below the highest divide the share's room. */
	double part = lanes->guard.share / SL_MAX(__builtin_popcount(levels) - 1, 1);
	unsigned victim = level;

	SL_FOR_EACH_BIT(other, lanes->occupied) {
		if ((double)lanes->guard.levels[other].bytes > part * (double)buffer->limit_bytes ||
		    lanes->fifos[other].count > part * buffer->limit_packets)
			victim = (unsigned)other;
	}
	return victim;
}

/* Of packets that came together, a flow's earlier ones are at the higher level. */
static unsigned oldest_level(const struct sl_lanes *lanes)
{
	uint64_t oldest_ns = SL_NEVER;
	unsigned oldest = 0;

	SL_FOR_EACH_BIT(level, lanes->occupied) {
		uint64_t head_ns = sl_fifo_head(&lanes->store, &lanes->fifos[level])->queued_ns;

		if (head_ns < oldest_ns) {
			oldest_ns = head_ns;
			oldest = (unsigned)level;
		}
	}
	return oldest;
}

static struct sl_packet take_one(struct sl_lanes *lanes)
{
	struct sl_guard *guard = &lanes->guard;
	unsigned highest = __builtin_ctz(lanes->occupied);
	bool is_owed = guard->share > 0 && guard->credit_bytes >= 0;
	unsigned level = is_owed ? oldest_level(lanes) : highest;
	struct sl_fifo *fifo = &lanes->fifos[level];
	struct sl_packet packet = *sl_fifo_head(&lanes->store, fifo);
	double wire_bytes = sl_wire_bytes(packet.frame_bytes);

	if (level != highest)
		guard->credit_bytes -= (1 - guard->share) * wire_bytes;
	else if (!is_owed)
		guard->credit_bytes += guard->share * wire_bytes;
	guard->levels[level].bytes -= packet.frame_bytes;
	sl_fifo_advance(&lanes->store, fifo, 1);
	if (!fifo->count)
		lanes->occupied ^= 1u << level;
	return packet;
}

unsigned sl_guard_dequeue(struct sl_lanes *lanes, struct sl_packet *packets, uint32_t budget_bytes)
{
	uint64_t bytes = 0, wire_bytes = 0;
	unsigned count = 0;

	for (; lanes->occupied && count < SL_BURST && wire_bytes < budget_bytes; count++) {
		packets[count] = take_one(lanes);
		bytes += packets[count].frame_bytes;
		wire_bytes += sl_wire_bytes(packets[count].frame_bytes);
	}
	sl_buffer_release(&lanes->queue, count, bytes);
	return count;
}
