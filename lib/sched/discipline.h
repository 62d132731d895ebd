/* A discipline decides which of a port's waiting packets goes next, and which to drop.
 *
 * It is one file with a struct sl_discipline, and a row in discipline.c. Its state is a structure
 * that starts with struct sl_queue. It is given the time and never reads a clock, so the same code
 * serves a live port and a replay. Every discipline:
 *
 * - keeps packets with the same flow in order, unless they are SL_UNORDERED;
 * - takes room with sl_buffer_take() for each packet that it keeps, and hands any other to the
 *   buffer's drop();
 * - gives at least one packet whenever it holds any;
 * - allocates only in create().
 *
 * create() and destroy() run on the control thread, and the rest on the port's TX worker. */
#pragma once

#include "base/error.h"
#include "sched/drop.h"
#include "sched/gauge.h"
#include "sched/settings.h"

/* A port's one buffer, and what a discipline may ask of the port. While the port changes
 * discipline, the old and the new share it. */
struct sl_buffer {
	uint64_t bytes, limit_bytes;
	uint32_t packets, limit_packets;
	sl_counter *gauges; /* by enum sl_gauge */

	/* Counts and frees a packet that holds no room. */
	void (*drop)(struct sl_buffer *buffer, const struct sl_packet *packet, enum sl_drop reason);
	/* Marks a packet with ECN. False if its sender would not understand. */
	bool (*mark)(struct sl_buffer *buffer, const struct sl_packet *packet);
};

/* An empty buffer takes any frame, so that no limit can stop a port for good. */
static inline bool sl_buffer_has_room(const struct sl_buffer *buffer, uint32_t frame_bytes)
{
	return (buffer->bytes + frame_bytes <= buffer->limit_bytes || !buffer->packets) &&
	       buffer->packets < buffer->limit_packets;
}

struct sl_queue {
	const struct sl_discipline *discipline;
	struct sl_buffer *buffer;
	uint32_t packets; /* its own share of the buffer's */
	/* Optional: its pass() does nothing but apply this, so a port may count by it instead. */
	const struct sl_level_map *by_size;
};

static inline void sl_buffer_take(struct sl_queue *queue, uint32_t packets, uint64_t bytes)
{
	queue->packets += packets;
	queue->buffer->packets += packets;
	queue->buffer->bytes += bytes;
}

static inline void sl_buffer_release(struct sl_queue *queue, uint32_t packets, uint64_t bytes)
{
	queue->packets -= packets;
	queue->buffer->packets -= packets;
	queue->buffer->bytes -= bytes;
}

static inline void sl_buffer_push_out(struct sl_queue *queue, const struct sl_packet *victim)
{
	sl_buffer_release(queue, 1, victim->frame_bytes);
	queue->buffer->drop(queue->buffer, victim, SL_DROP_PUSHED_OUT);
}

struct sl_discipline {
	const char *name;

	/* Returns it zeroed but for its own fields, able to hold CAPACITY_PACKETS. */
	struct sl_queue *(*create)(uint32_t capacity_packets, struct sl_error *error);
	void (*destroy)(struct sl_queue *queue);

	/* Comes before the first packet, and again at any time. It copies what it needs. */
	void (*configure)(struct sl_queue *queue, const struct sl_queue_settings *settings,
			  uint64_t now_ns);

	/* Sets the level and queued_ns of up to SL_BURST packets, and keeps or drops each. */
	void (*enqueue)(struct sl_queue *queue, struct sl_packet *packets, unsigned count,
			uint64_t now_ns);

	/* Gives up to SL_BURST packets, for as long as the wire bytes given are less than
	 * BUDGET_BYTES, which is not zero. It releases their room. */
	unsigned (*dequeue)(struct sl_queue *queue, struct sl_packet *packets,
			    uint32_t budget_bytes, uint64_t now_ns);

	/* Optional, in place of both of those when nothing waits and the link can take the whole
	 * burst. Sets level and queued_ns, and returns how many packets it has left to be sent. */
	unsigned (*pass)(struct sl_queue *queue, struct sl_packet *packets, unsigned count,
			 uint64_t now_ns);

	uint32_t gauges; /* a bit for each enum sl_gauge that it keeps up to date */
};

/* A pass() that puts every packet at level 0. */
unsigned sl_discipline_pass_all(struct sl_queue *queue, struct sl_packet *packets, unsigned count,
				uint64_t now_ns);

#define SL_DISCIPLINES_MAX 16

/* Ends with NULL. */
extern const struct sl_discipline *const sl_disciplines[];
extern const struct sl_discipline sl_discipline_ads, sl_discipline_fifo, sl_discipline_sift,
	sl_discipline_vfs, sl_discipline_srpt, sl_discipline_fsp, sl_discipline_sfs,
	sl_discipline_pfsp, sl_discipline_ofsp;

/* The error starts with the quoted name, and lists the known ones. */
const struct sl_discipline *sl_discipline_find(const char *name, struct sl_error *error);

struct sl_queue *sl_discipline_create_queue(const struct sl_discipline *discipline,
					    struct sl_buffer *buffer, struct sl_error *error);
void sl_discipline_destroy_queue(struct sl_queue *queue);
