/* The two baselines. Each gives a flow's first job a tag and serves the least.
 *
 * Under "drfq" the tag is a virtual start time, which grows by the dominant cost of each job
 * (memoryless DRFQ: Ghodsi, Sekar, Zaharia and Stoica, "Multi-Resource Fair Queueing for Packet
 * Processing"). Under "fifo" it is the job's place in the order of arrival.
 *
 * Both run a job whenever the CPU is free, unless the link is already owed a job for each flow. */
#include "sched/arbiter.h"
#include "sched/tournament.h"

/* The tournament is given tags less an origin, to keep them within its precision. */
#define ORIGIN_LAG_MAX (UINT64_C(1) << 31)

struct tagged {
	struct sl_arbiter arbiter;
	struct sl_tournament tree;
	uint32_t flow_count; /* in the tree */
	uint64_t served_tag, origin_tag;
	uint64_t clock_ns;
	double owed_ns; /* by the link, at that time */
	uint64_t tags[];
};

static struct tagged *tagged_of(struct sl_arbiter *arbiter)
{
	return SL_CONTAINER(arbiter, struct tagged, arbiter);
}

static struct sl_arbiter *create(uint32_t flow_count, struct sl_error *error)
{
	struct tagged *tagged =
		sl_pages_alloc(sizeof(*tagged) + flow_count * sizeof(*tagged->tags), error);

	if (!tagged || !sl_tournament_init(&tagged->tree, flow_count, error)) {
		sl_pages_free(tagged);
		return NULL;
	}
	return &tagged->arbiter;
}

static void destroy(struct sl_arbiter *arbiter)
{
	sl_tournament_free(&tagged_of(arbiter)->tree);
	sl_pages_free(tagged_of(arbiter));
}

static void set_tag(struct tagged *tagged, uint32_t flow, uint64_t tag)
{
	tagged->tags[flow] = tag;
	sl_tournament_set(&tagged->tree, flow, (double)(tag - tagged->origin_tag));
}

static void move_origin(struct tagged *tagged)
{
	const struct sl_backlog *backlog = &tagged->arbiter.backlog;

	tagged->origin_tag = tagged->served_tag;
	for (uint32_t flow = 0; flow <= backlog->used_flows; flow++) {
		if (backlog->flows[flow].is_scheduled)
			set_tag(tagged, flow, SL_MAX(tagged->tags[flow], tagged->origin_tag));
	}
}

/* NULL if none waits. */
static const struct sl_job *first_job(const struct sl_backlog *backlog, uint32_t flow)
{
	uint32_t index = backlog->flows[flow].waiting.first;

	return index ? &backlog->jobs[index] : NULL;
}

static void admit(struct sl_arbiter *arbiter, const uint32_t *flows, unsigned count)
{
	struct tagged *tagged = tagged_of(arbiter);

	for (unsigned i = 0; i < count; i++)
		set_tag(tagged, flows[i],
			arbiter->type == &sl_arbiter_fifo
				? first_job(&arbiter->backlog, flows[i])->number
				: tagged->served_tag);
	tagged->flow_count += count;
}

static void forget(struct tagged *tagged, uint32_t flow)
{
	sl_tournament_remove(&tagged->tree, flow);
	sl_backlog_unschedule(&tagged->arbiter.backlog, flow);
	tagged->flow_count--;
}

/* DRFQ remembers an emptied flow until its next turn, or one that sent a packet at a time would
 * always go first. */
static void serve(struct tagged *tagged, uint32_t flow)
{
	struct sl_arbiter *arbiter = &tagged->arbiter;
	const struct sl_job *job = sl_backlog_start(&arbiter->backlog, flow);
	const struct sl_job *next = first_job(&arbiter->backlog, flow);
	double cpu_ns = job->cpu_ns * arbiter->settings.cpu_stretch;
	double link_ns = job->wire_bytes * arbiter->settings.byte_ns;

	tagged->owed_ns += link_ns;
	tagged->served_tag = tagged->tags[flow];
	if (arbiter->type == &sl_arbiter_drfq)
		set_tag(tagged, flow, tagged->served_tag + (uint64_t)SL_MAX(cpu_ns, link_ns));
	else if (next)
		set_tag(tagged, flow, next->number);
	else
		forget(tagged, flow);
	if (sl_unlikely(tagged->served_tag - tagged->origin_tag > ORIGIN_LAG_MAX))
		move_origin(tagged);
}

static void advance(struct sl_arbiter *arbiter, uint64_t budget_ns, uint64_t now_ns)
{
	struct tagged *tagged = tagged_of(arbiter);
	const struct sl_backlog *backlog = &arbiter->backlog;
	double elapsed_ns = (double)(now_ns - tagged->clock_ns);
	double credit_ns = (double)sl_backlog_round_bytes(backlog) * arbiter->settings.byte_ns +
			   (double)arbiter->settings.slack_ns;

	tagged->owed_ns -= SL_MIN(elapsed_ns, tagged->owed_ns);
	tagged->clock_ns = arbiter->due_ns = now_ns;
	for (unsigned turns = 0; turns < SL_BURST && tagged->flow_count; turns++) {
		uint32_t flow = sl_tournament_earliest(&tagged->tree);
		const struct sl_job *job = first_job(backlog, flow);

		if (!job) {
			forget(tagged, flow);
			continue;
		}
		if (backlog->ready_cpu_ns >= budget_ns)
			return;

		double early_ns = tagged->owed_ns - credit_ns;

		if (early_ns > 0) {
			arbiter->due_ns += (uint64_t)early_ns + 1;
			return;
		}
		serve(tagged, flow);
	}
}

const struct sl_arbiter_type sl_arbiter_drfq = { "drfq", create, destroy, admit, advance, NULL };
const struct sl_arbiter_type sl_arbiter_fifo = { "fifo", create, destroy, admit, advance, NULL };
