#include "sched/backlog.h"

#include "base/memory.h"

#define BUCKETS_PER_FLOW 2
#define BUCKET_FLOWS_MAX 16 /* so that no choice of flows makes a search long */

bool sl_backlog_init(struct sl_backlog *backlog, uint32_t limit_packets, uint32_t limit_flows,
		     struct sl_error *error)
{
	*backlog = (struct sl_backlog){
		.limit_packets = limit_packets,
		.flow_limit_packets = limit_packets,
		.limit_flows = limit_flows,
		.jobs = sl_pages_alloc(sizeof(*backlog->jobs) * (limit_packets + 1), error),
		.flows = sl_pages_alloc(sizeof(*backlog->flows) * (limit_flows + 1), error),
		.buckets = sl_pages_alloc(
			sizeof(*backlog->buckets) * BUCKETS_PER_FLOW * limit_flows, error),
	};
	return backlog->jobs && backlog->flows && backlog->buckets;
}

void sl_backlog_free(struct sl_backlog *backlog)
{
	sl_pages_free(backlog->jobs);
	sl_pages_free(backlog->flows);
	sl_pages_free(backlog->buckets);
}

static struct sl_backlog_bucket *bucket_of(const struct sl_backlog *backlog, uint32_t key)
{
	return &backlog->buckets[sl_hash_index(key, BUCKETS_PER_FLOW * backlog->limit_flows)];
}

static uint32_t find_flow(const struct sl_backlog *backlog, uint32_t key)
{
	uint32_t index = bucket_of(backlog, key)->first;

	while (index && backlog->flows[index].key != key)
		index = backlog->flows[index].next;
	return index;
}

static uint32_t open_flow(struct sl_backlog *backlog, uint32_t key)
{
	struct sl_backlog_bucket *bucket = bucket_of(backlog, key);
	unsigned neighbours = 0;

	for (uint32_t index = bucket->first; index; index = backlog->flows[index].next)
		neighbours++;
	if (sl_unlikely(bucket->shared_packets || neighbours == BUCKET_FLOWS_MAX ||
			backlog->flow_count == backlog->limit_flows))
		return SL_SHARED_FLOW;

	uint32_t index = backlog->free_flow ?: ++backlog->used_flows;
	struct sl_flow_queue *flow = &backlog->flows[index];

	backlog->free_flow = flow->next;
	backlog->flow_count++;
	flow->key = key;
	flow->is_labelled = false;
	flow->next = bucket->first;
	bucket->first = index;
	sl_counter_set(&flow->first_number, backlog->arrivals + 1);
	sl_counter_set(&flow->cpu_ns, 0);
	sl_counter_set(&flow->wire_bytes, 0);
	return index;
}

static void close_if_unused(struct sl_backlog *backlog, uint32_t index)
{
	struct sl_flow_queue *flow = &backlog->flows[index];

	if (flow->packets || flow->is_scheduled || index == SL_SHARED_FLOW)
		return;

	uint32_t *link = &bucket_of(backlog, flow->key)->first;

	while (*link != index)
		link = &backlog->flows[*link].next;
	*link = flow->next;
	flow->next = backlog->free_flow;
	backlog->free_flow = index;
	backlog->flow_count--;
	sl_counter_set(&flow->first_number, 0);
}

void sl_backlog_prefetch(const struct sl_backlog *backlog, const struct sl_job *jobs,
			 unsigned count)
{
	const struct sl_flow_queue *flows[SL_BURST];

	if (backlog->flow_count < SL_CACHED_FLOWS)
		return;
	for (unsigned i = 0; i < count; i++) {
		flows[i] = &backlog->flows[bucket_of(backlog, jobs[i].packet.flow)->first];
		__builtin_prefetch(flows[i], 1);
	}
	for (unsigned i = 0; i < count; i++) {
		__builtin_prefetch(&backlog->flows[flows[i]->next], 1);
		__builtin_prefetch(&backlog->jobs[flows[i]->waiting.last], 1);
	}
}

struct sl_job *sl_backlog_add(struct sl_backlog *backlog, const struct sl_job *job,
			      enum sl_drop *reason)
{
	uint32_t key = job->packet.flow, room_packets = backlog->limit_packets - backlog->packets;
	uint32_t flow_index = find_flow(backlog, key);

	if (!flow_index && room_packets)
		flow_index = open_flow(backlog, key);

	struct sl_flow_queue *flow = &backlog->flows[flow_index];

	if (flow->packets >= SL_MIN(backlog->flow_limit_packets, room_packets)) {
		*reason = flow->packets >= backlog->flow_limit_packets ? SL_DROP_FLOW_QUEUE_FULL
								       : SL_DROP_MIDDLEBOX_FULL;
		return NULL;
	}
	if (sl_unlikely(flow_index == SL_SHARED_FLOW))
		bucket_of(backlog, key)->shared_packets++;

	uint32_t index = backlog->free_job ?: ++backlog->used_jobs;
	struct sl_job *copy = &backlog->jobs[index];

	backlog->free_job = copy->next;
	*copy = *job;
	copy->flow = flow_index;
	copy->number = ++backlog->arrivals;
	sl_job_list_append(&flow->waiting, backlog->jobs, index);
	flow->packets++;
	backlog->packets++;
	backlog->wire_bytes += job->wire_bytes;
	return copy;
}

bool sl_backlog_holds(const struct sl_backlog *backlog, uint32_t key)
{
	uint32_t index = find_flow(backlog, key);

	return index ? backlog->flows[index].packets : bucket_of(backlog, key)->shared_packets;
}

static void settle(struct sl_backlog *backlog, const struct sl_job *job)
{
	struct sl_flow_queue *flow = &backlog->flows[job->flow];

	sl_counter_add(&flow->cpu_ns, job->cpu_ns);
	sl_counter_add(&flow->wire_bytes, job->wire_bytes);
	backlog->wire_bytes -= job->wire_bytes;
	if (sl_unlikely(job->flow == SL_SHARED_FLOW))
		bucket_of(backlog, job->packet.flow)->shared_packets--;
	flow->packets--;
	close_if_unused(backlog, job->flow);
}

unsigned sl_backlog_take(struct sl_backlog *backlog, const struct sl_job **jobs, uint64_t budget_ns)
{
	uint64_t cpu_ns = 0;
	unsigned count = 0;

	while (backlog->ready.first && count < SL_BURST && cpu_ns < budget_ns) {
		uint32_t index = backlog->ready.first;
		struct sl_job *job = &backlog->jobs[index];

		backlog->ready.first = job->next;
		job->next = backlog->free_job;
		backlog->free_job = index;
		settle(backlog, job);
		cpu_ns += job->cpu_ns;
		jobs[count++] = job;
	}
	backlog->packets -= count;
	backlog->ready_cpu_ns -= cpu_ns;
	return count;
}

void sl_backlog_unschedule(struct sl_backlog *backlog, uint32_t flow)
{
	backlog->flows[flow].is_scheduled = false;
	close_if_unused(backlog, flow);
}
