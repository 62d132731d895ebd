/* The packets that wait for middlebox functions: a bounded queue for each flow, and one line of
 * those whose turn has come.
 *
 * A flow has a record only while it has packets here or its arbiter remembers it. When the records
 * run out, further flows share one queue. Each bucket counts its packets in that queue, and gives
 * out no record until they have left: so a full table costs fairness, never order.
 *
 * A flow may hold no more packets than there is room left (Choudhury and Hahne, "Dynamic Queue
 * Length Thresholds for Shared-Memory Packet Switches"), so long queues leave room for new flows.
 *
 * Owned by the port's TX worker. */
#pragma once

#include "base/counter.h"
#include "base/error.h"
#include "classify/packet.h"
#include "sched/drop.h"

#define SL_BACKLOG_FLOWS_MAX 1000000
#define SL_CACHED_FLOWS 1024 /* for fewer, prefetching costs more than it saves */
#define SL_SHARED_FLOW 0     /* the record of the flows that have none. In a list, 0 is the end. */

/* A packet and what it will cost. */
struct sl_job {
	struct sl_packet packet;
	uint32_t chain;	     /* the functions that it needs */
	uint32_t cpu_ns;     /* not 0 */
	uint32_t wire_bytes; /* as it leaves them */

	/* Set by the backlog. */
	uint32_t flow, next;
	uint64_t number; /* in the order of arrival */
} SL_CACHE_ALIGNED;

struct sl_job_list {
	uint32_t first, last;
};

struct sl_flow_queue {
	uint32_t key;
	uint32_t next;	  /* in its bucket, or among the free */
	uint32_t packets; /* waiting or ready */
	struct sl_job_list waiting;

	bool is_labelled; /* the owner's; false for each new flow */

	/* The arbiter's. */
	bool is_scheduled;
	uint32_t started_cpu_ns;
	uint32_t follower; /* a guess for prefetching: any flow */

	/* Any thread may read these. They start again from 0 when the record has a new flow. */
	sl_counter first_number; /* of the flow's first job; 0 while the record is free */
	sl_counter cpu_ns, wire_bytes;
} SL_CACHE_ALIGNED;

struct sl_backlog {
	struct sl_job *jobs;
	struct sl_flow_queue *flows;
	struct sl_backlog_bucket {
		uint32_t first, shared_packets;
	} * buckets;

	uint32_t packets, limit_packets, flow_limit_packets;
	uint32_t flow_count, limit_flows; /* the shared record is in neither */
	uint32_t free_job, free_flow;
	uint32_t used_jobs, used_flows; /* the highest that have been given out */
	uint64_t arrivals, wire_bytes;

	struct sl_job_list ready;
	uint64_t ready_cpu_ns;
};

bool sl_backlog_init(struct sl_backlog *backlog, uint32_t limit_packets, uint32_t limit_flows,
		     struct sl_error *error);
void sl_backlog_free(struct sl_backlog *backlog);

/* Fetches into the cache what adding these jobs will need. */
void sl_backlog_prefetch(const struct sl_backlog *backlog, const struct sl_job *jobs,
			 unsigned count);

/* Copies JOB to the end of its flow's queue and returns the copy, or NULL with the REASON. */
struct sl_job *sl_backlog_add(struct sl_backlog *backlog, const struct sl_job *job,
			      enum sl_drop *reason);

/* Whether a packet with this flow might overtake one that is here. */
bool sl_backlog_holds(const struct sl_backlog *backlog, uint32_t key);

/* Removes up to SL_BURST ready jobs, for as long as their CPU time is less than BUDGET_NS. They can
 * be read until the next is added. */
unsigned sl_backlog_take(struct sl_backlog *backlog, const struct sl_job **jobs,
			 uint64_t budget_ns);

/* The arbiter has done with FLOW. */
void sl_backlog_unschedule(struct sl_backlog *backlog, uint32_t flow);

/* The wire bytes of an average job for each flow. So much may gather before the link, or the link
 * would run dry while the CPU works through costly jobs. */
static inline uint64_t sl_backlog_round_bytes(const struct sl_backlog *backlog)
{
	return backlog->packets ? backlog->wire_bytes / backlog->packets * backlog->flow_count : 0;
}

static inline void sl_job_list_append(struct sl_job_list *list, struct sl_job *jobs, uint32_t job)
{
	jobs[job].next = 0;
	*(list->first ? &jobs[list->last].next : &list->first) = job;
	list->last = job;
}

/* Makes ready the first of FLOW's waiting jobs, of which there must be one. */
static inline const struct sl_job *sl_backlog_start(struct sl_backlog *backlog, uint32_t flow)
{
	struct sl_job_list *waiting = &backlog->flows[flow].waiting;
	uint32_t index = waiting->first;
	const struct sl_job *job = &backlog->jobs[index];

	waiting->first = job->next;
	sl_job_list_append(&backlog->ready, backlog->jobs, index);
	backlog->ready_cpu_ns += job->cpu_ns;
	return job;
}
