#include "base/memory.h"
#include "dataplane/clock.h"
#include "dataplane/middlebox_state.h"
#include "wire/frame.h"

/* By default there is room for this many full flow queues, within limits. A replay has no pool to
 * pay for. */
#define FULL_QUEUES 128
#define CAPACITY_MIN_PACKETS (1 << 14)
#define LIVE_CAPACITY_MAX_PACKETS (1 << 16)
#define REPLAY_CAPACITY_MAX_PACKETS (1 << 22)

/* The arbiter works ahead by this many batches, for the time that a worker spends elsewhere. */
#define SLACK_BATCHES 4

uint32_t sl_middlebox_capacity(const struct sl_config *config, unsigned port)
{
	uint64_t packets = (uint64_t)config->middlebox.flow_queue_packets * FULL_QUEUES;
	uint32_t most = config->offline ? REPLAY_CAPACITY_MAX_PACKETS : LIVE_CAPACITY_MAX_PACKETS;

	if (!(sl_middlebox_ports(config) >> port & 1))
		return 0;
	return config->middlebox.buffer_packets
		       ?: SL_MIN(SL_MAX(packets, CAPACITY_MIN_PACKETS), most);
}

static void drop(void *egress, const struct sl_packet *packet, enum sl_drop reason)
{
	sl_egress_discard(egress, packet, reason);
}

struct sl_middlebox *sl_middlebox_create(const struct sl_config *config, unsigned port,
					 struct sl_egress *egress, struct sl_error *error)
{
	struct sl_middlebox *box = sl_pages_alloc(sizeof(*box), error);
	uint32_t flows = config->middlebox.flows;

	if (!box)
		return NULL;
	box->arbiter = sl_arbiter_create(config->middlebox.arbiter,
					 sl_middlebox_capacity(config, port), flows, error);
	box->gauges.labels = sl_pages_alloc(sizeof(struct sl_flow_label) * (flows + 1), error);
	if (!box->arbiter || !box->gauges.labels) {
		sl_middlebox_destroy(box);
		return NULL;
	}
	box->arbiter->drop = drop;
	box->arbiter->owner = box->egress = egress;
	box->port = port;
	box->is_virtual = config->offline;
	box->gauges.rate_bps = SL_RATE_UNLIMITED;
	box->gauges.egress = sl_egress_counters(egress);
	box->gauges.flows = box->arbiter->backlog.flows;
	return box;
}

void sl_middlebox_destroy(struct sl_middlebox *box)
{
	if (!box)
		return;
	sl_arbiter_destroy(box->arbiter);
	sl_pages_free(box->gauges.labels);
	sl_pages_free(box);
}

/* What waits at the egress beyond what the arbiter means to have there. */
static uint64_t excess_bytes(const struct sl_middlebox *box, uint64_t slack_ns)
{
	uint64_t queued_bytes = sl_counter_get(&box->gauges.egress->queued_bytes);

	if (box->capacity.byte_ns == 0)
		return 0;

	uint64_t meant_bytes = sl_backlog_round_bytes(&box->arbiter->backlog) +
			       (uint64_t)((double)slack_ns / box->capacity.byte_ns);

	return queued_bytes - SL_MIN(meant_bytes, queued_bytes);
}

static void answer_survey(struct sl_middlebox *box)
{
	struct sl_middlebox_gauges *gauges = &box->gauges;
	const struct sl_arbiter *arbiter = box->arbiter;

	gauges->survey = (struct sl_middlebox_survey){
		.mix = arbiter->type->mix ? arbiter->type->mix(arbiter) : (struct sl_mix){ 0 },
		.cpu_share = box->capacity.cpu_share,
		.link_share = box->capacity.link_share,
	};
	sl_counter_set(&gauges->flow_records, arbiter->backlog.used_flows + 1);
	atomic_store_explicit(&gauges->wants_survey, false, memory_order_release);
}

void sl_middlebox_review(struct sl_middlebox *box, uint64_t now_ns)
{
	const struct sl_middlebox_config *config = &box->settings.config;
	struct sl_capacity *capacity = &box->capacity;
	uint64_t slack_ns = SLACK_BATCHES * config->batch_ns;

	sl_capacity_review(capacity, excess_bytes(box, slack_ns), now_ns);

	const struct sl_arbiter_settings settings = {
		.fairness = box->settings.fairness[box->port],
		.flow_queue_packets = config->flow_queue_packets,
		.cpu_stretch = 1 / capacity->cpu_share,
		.byte_ns = capacity->byte_ns / capacity->link_share,
		.slack_ns = slack_ns,
	};

	sl_arbiter_configure(box->arbiter, &settings, now_ns);
	if (atomic_load_explicit(&box->gauges.wants_survey, memory_order_acquire))
		answer_survey(box);
}

void sl_middlebox_configure(struct sl_middlebox *box, const struct sl_middlebox_settings *settings,
			    uint64_t rate_bps, uint64_t now_ns)
{
	if (settings->functions != box->settings.functions)
		box->reloaded_number = box->arbiter->backlog.arrivals;
	box->settings = *settings;
	sl_counter_set(&box->gauges.rate_bps, rate_bps);
	box->capacity.min_link_share = settings->config.min_link_share;
	box->capacity.byte_ns = sl_byte_ns(rate_bps);
	sl_middlebox_review(box, now_ns);
}

static void describe_job(const struct sl_middlebox *box, const struct sl_packet *packet,
			 sl_chain chain, uint64_t now_ns, struct sl_job *job)
{
	const struct sl_middlebox_settings *settings = &box->settings;
	double cpu_ns = chain & settings->measured ? box->entry_ns + box->exit_ns : 0;

	SL_FOR_EACH_BIT(i, chain)
		cpu_ns += settings->costs[i].fixed_ns +
			  settings->costs[i].per_byte_ns * packet->frame_bytes;
	job->packet = *packet;
	job->packet.level = 0;
	job->packet.queued_ns = now_ns;
	job->chain = chain;
	job->cpu_ns = (uint32_t)SL_MIN(SL_MAX(cpu_ns + 0.5, 1), UINT32_MAX);
	job->wire_bytes =
		sl_wire_bytes(sl_functions_leaving_bytes(settings->functions, chain, packet));
}

/* A filter may take some of a flow's packets and not others, and a reload may change its mind. */
static bool must_follow(const struct sl_middlebox *box, const struct sl_packet *packet,
			const struct sl_job *jobs, unsigned job_count)
{
	const struct sl_backlog *backlog = &box->arbiter->backlog;

	if (packet->traits & SL_UNORDERED)
		return false;
	for (unsigned i = 0; i < job_count; i++) {
		if (jobs[i].packet.flow == packet->flow)
			return true;
	}
	return (backlog->packets && sl_backlog_holds(backlog, packet->flow)) ||
	       (sl_middlebox_is_running(box) && box->running.packet.flow == packet->flow);
}

void sl_middlebox_enqueue(struct sl_middlebox *box, struct sl_packet *packets, unsigned count,
			  uint64_t now_ns)
{
	sl_chain chains[SL_BURST];
	struct sl_job jobs[SL_BURST];
	unsigned job_count = 0, bypass_count = 0;
	uint64_t job_flows = 0; /* a bit for each, by its hash, to spare most searches of JOBS */

	if (now_ns >= box->capacity.review_at_ns)
		sl_middlebox_review(box, now_ns);

	uint64_t start_ns = count >= SL_FULL_RUN_PACKETS && !box->is_virtual ? sl_clock_ns() : 0;

	sl_functions_match(box->settings.functions, box->port, packets, count, chains);
	for (unsigned i = 0; i < count; i++) {
		const struct sl_packet *packet = &packets[i];
		uint64_t bit = UINT64_C(1) << packet->flow % 64;

		if (chains[i] || must_follow(box, packet, jobs, job_flows & bit ? job_count : 0)) {
			describe_job(box, packet, chains[i], now_ns, &jobs[job_count++]);
			job_flows |= bit;
		} else {
			box->capacity.bypass_wire_bytes += sl_wire_bytes(packet->frame_bytes);
			packets[bypass_count++] = *packet;
		}
	}
	if (bypass_count)
		sl_egress_enqueue(box->egress, packets, bypass_count, now_ns);
	if (job_count) {
		sl_arbiter_enqueue(box->arbiter, jobs, job_count, now_ns);
		sl_middlebox_publish_backlog(box);
	}
	if (start_ns)
		sl_track_median(&box->entry_ns, sl_clock_ns() - start_ns, count);
}

uint64_t sl_middlebox_next_ns(const struct sl_middlebox *box)
{
	return sl_middlebox_is_running(box) ? box->due_ns : sl_arbiter_next_ns(box->arbiter);
}

void sl_middlebox_flush(struct sl_middlebox *box)
{
	if (sl_middlebox_is_running(box))
		sl_egress_discard(box->egress, &box->running.packet, SL_DROP_SHUTDOWN);
	box->running.packet.mbuf = NULL;
	sl_arbiter_flush(box->arbiter);
	sl_middlebox_publish_backlog(box);
}

struct sl_middlebox_gauges *sl_middlebox_gauges(struct sl_middlebox *box)
{
	return &box->gauges;
}
