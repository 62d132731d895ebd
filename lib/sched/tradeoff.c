/* The tradeoff scheduler (Wang, Feng, Li and Liang, "On the Fairness-Efficiency Tradeoff for Packet
 * Processing with Multiple Resources"): a job is ready once it has started in the fluid schedule,
 * and never before, and jobs run in the order of those starts. */
#include "base/memory.h"
#include "sched/arbiter.h"
#include "sched/fluid.h"

#define WAIT_MAX_NS 1e15
#define LOOK_AHEAD 16

struct tradeoff {
	struct sl_arbiter arbiter;
	struct sl_fluid *fluid;
	double fairness;		     /* the fluid's */
	uint64_t clock_ns;		     /* up to which the fluid has run */
	uint64_t started_cpu_ns;	     /* of the jobs that it is serving */
	uint32_t foreseen[2];		     /* flows whose records are being fetched */
	uint32_t finished[LOOK_AHEAD], turn; /* a ring of the last to finish */
};

static struct tradeoff *tradeoff_of(const struct sl_arbiter *arbiter)
{
	return SL_CONTAINER(arbiter, struct tradeoff, arbiter);
}

static struct sl_arbiter *create(uint32_t flow_count, struct sl_error *error)
{
	struct sl_fluid *fluid = sl_fluid_create(flow_count, error);
	struct tradeoff *tradeoff = fluid ? sl_pages_alloc(sizeof(*tradeoff), error) : NULL;

	if (!tradeoff) {
		sl_fluid_destroy(fluid);
		return NULL;
	}
	tradeoff->fluid = fluid;
	tradeoff->fairness = 1;
	return &tradeoff->arbiter;
}

static void destroy(struct sl_arbiter *arbiter)
{
	sl_fluid_destroy(tradeoff_of(arbiter)->fluid);
	sl_pages_free(tradeoff_of(arbiter));
}

static void start_job(struct tradeoff *tradeoff, uint32_t flow)
{
	struct sl_arbiter *arbiter = &tradeoff->arbiter;
	const struct sl_job *job = sl_backlog_start(&arbiter->backlog, flow);

	arbiter->backlog.flows[flow].started_cpu_ns = job->cpu_ns;
	tradeoff->started_cpu_ns += job->cpu_ns;
	sl_fluid_start(tradeoff->fluid, flow, job->cpu_ns * arbiter->settings.cpu_stretch,
		       job->wire_bytes * arbiter->settings.byte_ns);
}

static void finish_job(struct tradeoff *tradeoff, uint32_t flow)
{
	struct sl_backlog *backlog = &tradeoff->arbiter.backlog;

	tradeoff->started_cpu_ns -= backlog->flows[flow].started_cpu_ns;
	if (backlog->flows[flow].waiting.first) {
		start_job(tradeoff, flow);
	} else {
		sl_fluid_leave(tradeoff->fluid, flow);
		sl_backlog_unschedule(backlog, flow);
	}
}

static void prefetch_job(const struct sl_backlog *backlog, uint32_t flow)
{
	__builtin_prefetch(&backlog->jobs[backlog->flows[flow].waiting.first], 1);
}

/* A flow's record is fetched well before its turn, and its job once the record has come. There are
 * two guesses. The tree's is good when packets differ. When they are alike, flows take turns in the
 * same order each round, and the one that came soon after this last time will again. */
static void prefetch_ahead(struct tradeoff *tradeoff, uint32_t finished)
{
	const struct sl_backlog *backlog = &tradeoff->arbiter.backlog;
	struct sl_flow_queue *flows = backlog->flows;
	uint32_t *oldest = &tradeoff->finished[tradeoff->turn++ % LOOK_AHEAD];

	prefetch_job(backlog, tradeoff->foreseen[0]);
	tradeoff->foreseen[0] = tradeoff->foreseen[1];
	tradeoff->foreseen[1] = sl_fluid_foresee(tradeoff->fluid, finished);
	__builtin_prefetch(&flows[tradeoff->foreseen[1]], 1);

	prefetch_job(
		backlog,
		flows[tradeoff->finished[(tradeoff->turn + LOOK_AHEAD / 2) % LOOK_AHEAD]].follower);
	__builtin_prefetch(&flows[flows[finished].follower], 1);
	flows[*oldest].follower = finished;
	*oldest = finished;
}

static void admit(struct sl_arbiter *arbiter, const uint32_t *flows, unsigned count)
{
	for (unsigned i = 0; i < count; i++)
		start_job(tradeoff_of(arbiter), flows[i]);
	arbiter->due_ns = 0;
}

/* A CPU that is as fast as the fluid believes never has more work ready than the fluid is serving.
 * A slower one stops the fluid's clock: otherwise the ready line would become one long FIFO. */
static bool is_cpu_behind(const struct tradeoff *tradeoff)
{
	const struct sl_arbiter *arbiter = &tradeoff->arbiter;

	return arbiter->backlog.ready_cpu_ns >
	       tradeoff->started_cpu_ns + arbiter->settings.slack_ns;
}

static void advance(struct sl_arbiter *arbiter, SL_UNUSED uint64_t budget_ns, uint64_t now_ns)
{
	struct tradeoff *tradeoff = tradeoff_of(arbiter);
	double elapsed_ns = (double)(now_ns - tradeoff->clock_ns);

	if (sl_unlikely(tradeoff->fairness != arbiter->settings.fairness)) {
		tradeoff->fairness = arbiter->settings.fairness;
		sl_fluid_set_fairness(tradeoff->fluid, tradeoff->fairness);
	}
	tradeoff->clock_ns = arbiter->due_ns = now_ns;
	while (!is_cpu_behind(tradeoff)) {
		uint32_t flow = sl_fluid_run(tradeoff->fluid, &elapsed_ns);

		if (flow == SL_FLUID_NONE) {
			double wait_ns = sl_fluid_wait_ns(tradeoff->fluid);

			arbiter->due_ns += (int64_t)SL_MIN(wait_ns, WAIT_MAX_NS) + 1;
			return;
		}
		finish_job(tradeoff, flow);
		if (arbiter->backlog.flow_count >= SL_CACHED_FLOWS)
			prefetch_ahead(tradeoff, flow);
	}
}

static struct sl_mix mix(const struct sl_arbiter *arbiter)
{
	return sl_fluid_mix(tradeoff_of(arbiter)->fluid);
}

const struct sl_arbiter_type sl_arbiter_tradeoff = {
	"tradeoff", create, destroy, admit, advance, mix,
};
