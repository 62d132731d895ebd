#include <rte_mbuf_core.h>

#include "dataplane/clock.h"
#include "dataplane/middlebox_state.h"

struct batch {
	unsigned count;
	uint64_t cpu_ns;
	sl_chain all;
	sl_chain chains[SL_BURST]; /* 0 once a packet has been dropped */
	enum sl_drop verdicts[SL_BURST];
	struct sl_packet packets[SL_BURST];
};

/* A record that has outlived its first job may last long enough to be reported. */
static SL_NOINLINE void label_flow(struct sl_middlebox *box, const struct sl_job *job)
{
	struct sl_flow_queue *flow = &box->arbiter->backlog.flows[job->flow];
	struct sl_flow_label *label = &box->gauges.labels[job->flow];
	const struct rte_mbuf *mbuf = job->packet.mbuf;
	uint64_t first_number = sl_counter_get(&flow->first_number);
	union sl_flow_key key;

	if (!first_number || first_number == job->number)
		return;
	flow->is_labelled = true;
	sl_flow_key_read(&key, rte_pktmbuf_mtod(mbuf, const uint8_t *), mbuf->data_len);
	for (unsigned i = 0; i < SL_FLOW_KEY_WORDS; i++)
		sl_counter_set(&label->key[i], key.words[i]);
	sl_counter_set(&label->chain, job->chain);
	atomic_store_explicit(&label->first_number, first_number, memory_order_release);
}

static void gather(struct sl_middlebox *box, const struct sl_job *const *jobs, unsigned count,
		   struct batch *batch)
{
	uint64_t wire_bytes = 0;

	batch->count = count;
	batch->cpu_ns = batch->all = 0;
	for (unsigned i = 0; i < count; i++) {
		const struct sl_job *job = jobs[i];

		batch->packets[i] = job->packet;
		batch->chains[i] = job->chain;
		batch->verdicts[i] = SL_PASS;
		if (sl_unlikely(job->number <= box->reloaded_number))
			sl_functions_match(box->settings.functions, box->port, &job->packet, 1,
					   &batch->chains[i]);
		batch->all |= batch->chains[i];
		batch->cpu_ns += job->cpu_ns;
		wire_bytes += job->wire_bytes;
		__builtin_prefetch(rte_pktmbuf_mtod(job->packet.mbuf, const uint8_t *));
	}
	sl_counter_add(&box->gauges.packets, count);
	sl_counter_add(&box->gauges.wire_bytes, wire_bytes);
}

/* Function by function, not chain by chain: each then sees a flow in order, gets the longest run
 * and is timed alone. */
static union sl_timing run_function(struct sl_middlebox *box, struct batch *batch, unsigned index,
				    uint64_t now_ns)
{
	struct sl_packet packets[SL_BURST];
	enum sl_drop verdicts[SL_BURST];
	uint8_t places[SL_BURST];
	uint32_t count = 0, bytes = 0;

	for (unsigned i = 0; i < batch->count; i++) {
		places[count] = i;
		count += batch->chains[i] >> index & 1;
	}
	for (unsigned i = 0; i < count; i++) {
		packets[i] = batch->packets[places[i]];
		bytes += packets[i].frame_bytes;
	}
	if (count)
		sl_functions_run(box->settings.functions, box->port, (sl_chain)1 << index, packets,
				 count, now_ns, verdicts);
	for (unsigned i = 0; i < count; i++) {
		batch->packets[places[i]] = packets[i];
		if (sl_unlikely(verdicts[i] != SL_PASS)) {
			batch->verdicts[places[i]] = verdicts[i];
			batch->chains[places[i]] = 0;
		}
	}
	return (union sl_timing){ .packets = count, .bytes = bytes };
}

static void hand_on(struct sl_middlebox *box, struct batch *batch, uint64_t now_ns)
{
	unsigned kept = 0;

	for (unsigned i = 0; i < batch->count; i++) {
		if (sl_likely(batch->verdicts[i] == SL_PASS))
			batch->packets[kept++] = batch->packets[i];
		else
			sl_egress_discard(box->egress, &batch->packets[i], batch->verdicts[i]);
	}
	if (kept)
		sl_egress_enqueue(box->egress, batch->packets, kept, now_ns);
}

static unsigned take(struct sl_middlebox *box, const struct sl_job **jobs, uint64_t budget_ns,
		     uint64_t now_ns)
{
	if (now_ns >= box->capacity.review_at_ns)
		sl_middlebox_review(box, now_ns);

	unsigned count = sl_arbiter_dequeue(box->arbiter, jobs, budget_ns, now_ns);

	for (unsigned i = 0; i < count; i++) {
		if (sl_unlikely(!box->gauges.flows[jobs[i]->flow].is_labelled))
			label_flow(box, jobs[i]);
	}
	return count;
}

static unsigned poll_virtual(struct sl_middlebox *box, uint64_t now_ns)
{
	const struct sl_job *job = &box->running;
	bool was_running = sl_middlebox_is_running(box);

	if (was_running) {
		struct batch batch;

		if (now_ns < box->due_ns)
			return 0;
		gather(box, &job, 1, &batch);
		sl_egress_mark_late(box->egress, batch.packets, 1, now_ns);
		SL_FOR_EACH_BIT(index, batch.all)
			run_function(box, &batch, index, now_ns);
		sl_counter_add(&box->gauges.busy_ns, job->cpu_ns);
		box->running.packet.mbuf = NULL;
		hand_on(box, &batch, now_ns);
	}
	if (take(box, &job, 1, now_ns)) {
		box->running = *job;
		box->due_ns = now_ns + job->cpu_ns;
	}
	return was_running;
}

static void record_timing(struct sl_timings *timings, union sl_timing timing, uint64_t time_ns)
{
	timing.time_ns = sl_saturate_u32(time_ns);
	sl_counter_set(&timings->words[sl_counter_get(&timings->count) % SL_TIMINGS], timing.word);
	sl_counter_add(&timings->count, 1);
}

/* Returns the time that the functions took. */
static uint64_t run_timed(struct sl_middlebox *box, struct batch *batch, uint64_t *now_ns)
{
	uint64_t start_ns = *now_ns = sl_clock_ns();

	SL_FOR_EACH_BIT(index, batch->all) {
		uint64_t before_ns = *now_ns;
		union sl_timing timing = run_function(box, batch, index, before_ns);

		*now_ns = sl_clock_ns();
		record_timing(&box->gauges.timings[index], timing, *now_ns - before_ns);
	}
	return *now_ns - start_ns;
}

/* A wait longer than a batch for every port means that the kernel took the CPU away. That says
 * nothing of the time to come, and the arbiter has already let it go by. */
static void note_lost_time(struct sl_middlebox *box, uint64_t now_ns)
{
	int64_t late_ns = (int64_t)(now_ns - box->due_ns);
	int64_t most_ns = (int64_t)(SL_PORTS_MAX * box->settings.config.batch_ns);

	if (box->due_ns)
		box->capacity.lost_ns += SL_MIN(late_ns, most_ns);
	box->due_ns = 0;
}

static unsigned poll_live(struct sl_middlebox *box, uint64_t *now_ns)
{
	const struct sl_job *jobs[SL_BURST];
	struct batch batch;

	note_lost_time(box, *now_ns);
	if (*now_ns < sl_arbiter_next_ns(box->arbiter))
		return 0;

	uint64_t start_ns = sl_clock_ns();
	unsigned count = take(box, jobs, box->settings.config.batch_ns, *now_ns);

	if (!count)
		return 0;
	gather(box, jobs, count, &batch);
	if (sl_arbiter_next_ns(box->arbiter) <= *now_ns)
		box->due_ns = *now_ns + batch.cpu_ns;
	sl_egress_mark_late(box->egress, batch.packets, count, *now_ns);

	uint64_t function_ns = run_timed(box, &batch, now_ns);

	hand_on(box, &batch, *now_ns);
	if (count >= SL_FULL_RUN_PACKETS)
		sl_track_median(&box->exit_ns, sl_clock_ns() - start_ns - function_ns, count);
	sl_counter_add(&box->gauges.busy_ns,
		       function_ns + (uint64_t)(count * (box->entry_ns + box->exit_ns)));
	return count;
}

unsigned sl_middlebox_poll(struct sl_middlebox *box, uint64_t *now_ns)
{
	unsigned count = box->is_virtual ? poll_virtual(box, *now_ns) : poll_live(box, now_ns);

	sl_middlebox_publish_backlog(box);
	return count;
}
