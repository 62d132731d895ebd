/* An arbiter decides in which order, and when, packets are given to middlebox functions. It shares
 * out two resources: the worker's CPU, and the link that the packets then leave by.
 *
 * It holds a packet back while the link could not take it, so that the queue forms here, where
 * flows are kept apart. It is given the time and never reads a clock.
 *
 * Owned by the port's TX worker, but for its creation and destruction. */
#pragma once

#include "sched/backlog.h"
#include "sched/shares.h"

struct sl_arbiter_settings {
	double fairness;
	uint32_t flow_queue_packets;
	double cpu_stretch; /* the time that passes for each ns of a job's: 1 on a CPU of its own */
	double byte_ns;	    /* the same for each wire byte; 0 on an unlimited link */
	uint64_t slack_ns;  /* how far it may work ahead, to cover the time between calls */
};

struct sl_arbiter {
	const struct sl_arbiter_type *type;
	struct sl_arbiter_settings settings;
	uint64_t due_ns; /* when advance() can next make a job ready */
	struct sl_backlog backlog;

	/* The owner's: counts and frees a packet that was refused. */
	void (*drop)(void *owner, const struct sl_packet *packet, enum sl_drop reason);
	void *owner;
};

/* Its state is a structure that starts with struct sl_arbiter. */
struct sl_arbiter_type {
	const char *name;

	/* Returns it zeroed but for its own fields, for flows numbered below FLOW_COUNT. */
	struct sl_arbiter *(*create)(uint32_t flow_count, struct sl_error *error);
	void (*destroy)(struct sl_arbiter *arbiter);

	/* Schedules FLOWS, which have jobs waiting and were not scheduled. It has just advanced. */
	void (*admit)(struct sl_arbiter *arbiter, const uint32_t *flows, unsigned count);
	/* Makes ready the jobs whose turn has come, though it may stop at BUDGET_NS of CPU time. */
	void (*advance)(struct sl_arbiter *arbiter, uint64_t budget_ns, uint64_t now_ns);

	/* Optional: the backlogged flows, for an arbiter that heeds fairness. */
	struct sl_mix (*mix)(const struct sl_arbiter *arbiter);
};

/* Ends with NULL. */
extern const struct sl_arbiter_type *const sl_arbiter_types[];
extern const struct sl_arbiter_type sl_arbiter_tradeoff, sl_arbiter_drfq, sl_arbiter_fifo;

/* Set its drop() and configure it before the first job. */
struct sl_arbiter *sl_arbiter_create(const struct sl_arbiter_type *type, uint32_t limit_packets,
				     uint32_t limit_flows, struct sl_error *error);
void sl_arbiter_destroy(struct sl_arbiter *arbiter);

void sl_arbiter_configure(struct sl_arbiter *arbiter, const struct sl_arbiter_settings *settings,
			  uint64_t now_ns);

/* Keeps or drops each of up to SL_BURST jobs. Time never goes back. */
void sl_arbiter_enqueue(struct sl_arbiter *arbiter, const struct sl_job *jobs, unsigned count,
			uint64_t now_ns);

/* Gives the jobs whose turn has come, as sl_backlog_take() does. */
unsigned sl_arbiter_dequeue(struct sl_arbiter *arbiter, const struct sl_job **jobs,
			    uint64_t budget_ns, uint64_t now_ns);

/* When a dequeue may next give something, which may be in the past. SL_NEVER if it holds nothing.
 */
static inline uint64_t sl_arbiter_next_ns(const struct sl_arbiter *arbiter)
{
	if (!arbiter->backlog.packets)
		return SL_NEVER;
	return arbiter->backlog.ready.first ? 0 : arbiter->due_ns;
}

/* Drops all that it holds, as SL_DROP_SHUTDOWN. */
void sl_arbiter_flush(struct sl_arbiter *arbiter);
