#include "sched/arbiter.h"

const struct sl_arbiter_type *const sl_arbiter_types[] = {
	&sl_arbiter_tradeoff,
	&sl_arbiter_drfq,
	&sl_arbiter_fifo,
	NULL,
};

struct sl_arbiter *sl_arbiter_create(const struct sl_arbiter_type *type, uint32_t limit_packets,
				     uint32_t limit_flows, struct sl_error *error)
{
	struct sl_arbiter *arbiter = type->create(limit_flows + 1, error);

	if (!arbiter)
		return NULL;
	arbiter->type = type;
	if (!sl_backlog_init(&arbiter->backlog, limit_packets, limit_flows, error)) {
		sl_arbiter_destroy(arbiter);
		return NULL;
	}
	return arbiter;
}

void sl_arbiter_destroy(struct sl_arbiter *arbiter)
{
	if (!arbiter)
		return;
	sl_backlog_free(&arbiter->backlog);
	arbiter->type->destroy(arbiter);
}

void sl_arbiter_configure(struct sl_arbiter *arbiter, const struct sl_arbiter_settings *settings,
			  uint64_t now_ns)
{
	/* The time so far passes under the old settings, and the new ones decide what is due. */
	arbiter->type->advance(arbiter, 0, now_ns);
	arbiter->settings = *settings;
	arbiter->backlog.flow_limit_packets = settings->flow_queue_packets;
	arbiter->type->advance(arbiter, 0, now_ns);
}

void sl_arbiter_enqueue(struct sl_arbiter *arbiter, const struct sl_job *jobs, unsigned count,
			uint64_t now_ns)
{
	struct sl_backlog *backlog = &arbiter->backlog;
	uint32_t new_flows[SL_BURST];
	unsigned new_count = 0;

	/* Otherwise a job could start in the past, and its flow gain on the others. */
	arbiter->type->advance(arbiter, 0, now_ns);
	sl_backlog_prefetch(backlog, jobs, count);
	for (unsigned i = 0; i < count; i++) {
		enum sl_drop reason;
		const struct sl_job *job = sl_backlog_add(backlog, &jobs[i], &reason);

		if (!job) {
			arbiter->drop(arbiter->owner, &jobs[i].packet, reason);
		} else if (!backlog->flows[job->flow].is_scheduled) {
			backlog->flows[job->flow].is_scheduled = true;
			new_flows[new_count++] = job->flow;
		}
	}
	if (new_count)
		arbiter->type->admit(arbiter, new_flows, new_count);
}

unsigned sl_arbiter_dequeue(struct sl_arbiter *arbiter, const struct sl_job **jobs,
			    uint64_t budget_ns, uint64_t now_ns)
{
	if (now_ns >= arbiter->due_ns)
		arbiter->type->advance(arbiter, budget_ns, now_ns);
	return sl_backlog_take(&arbiter->backlog, jobs, budget_ns);
}

void sl_arbiter_flush(struct sl_arbiter *arbiter)
{
	struct sl_backlog *backlog = &arbiter->backlog;

	for (uint32_t flow = 0; flow <= backlog->used_flows; flow++) {
		while (backlog->flows[flow].waiting.first)
			sl_backlog_start(backlog, flow);
	}
	while (backlog->packets) {
		const struct sl_job *jobs[SL_BURST];
		unsigned count = sl_backlog_take(backlog, jobs, UINT64_MAX);

		for (unsigned i = 0; i < count; i++)
			arbiter->drop(arbiter->owner, &jobs[i]->packet, SL_DROP_SHUTDOWN);
	}
}
