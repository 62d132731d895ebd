#include "dataplane/worker.h"

#include <rte_rcu_qsbr.h>
#include <rte_ring_elem.h>

#include "dataplane/clock.h"
#include "dataplane/receive.h"

/* An idle worker spins at first, and then sleeps for a fraction of the time that it has been idle,
 * so the delay that sleep adds stays small beside the gaps in the traffic. */
#define SPIN_NS (200 * SL_NS_PER_US)
#define SLEEP_MIN_NS (10 * SL_NS_PER_US)
#define SLEEP_MAX_NS SL_NS_PER_MS
#define SLEEP_FRACTION 32
/* How long before a queued packet is due it wakes. */
#define WAKE_EARLY_NS (50 * SL_NS_PER_US)

static void follow_settings(struct sl_worker *worker)
{
	const struct sl_settings *settings =
		atomic_load_explicit(&worker->shared->settings, memory_order_acquire);

	if (sl_likely(settings->generation == worker->generation))
		return;
	worker->generation = settings->generation;
	worker->spins = settings->global.idle == SL_IDLE_SPIN;
	worker->batch_ns = settings->middlebox.config.batch_ns;
	if (worker->ingress)
		sl_ingress_configure(worker->ingress, &settings->global);
	for (unsigned i = 0; i < worker->output_count; i++) {
		struct sl_served_port *output = &worker->outputs[i];
		const struct sl_egress_config *port = &settings->ports[output->port_index];

		sl_egress_configure(output->egress, port, worker->now_ns);
		if (output->middlebox)
			sl_middlebox_configure(output->middlebox, &settings->middlebox,
					       port->queue.rate_bps, worker->now_ns);
	}
}

/* Takes a burst from each of the port's rings. */
static unsigned collect(struct sl_worker *worker, struct sl_served_port *output)
{
	unsigned total = 0;

	for (unsigned i = 0; i < output->ring_count; i++) {
		struct sl_packet packets[SL_BURST];
		unsigned count = rte_ring_sc_dequeue_burst_elem(output->rings[i], packets,
								sizeof(*packets), SL_BURST, NULL);

		if (count)
			sl_port_enqueue(&worker->shared->ports[output->port_index], packets, count,
					worker->now_ns);
		total += count;
	}
	return total;
}

/* A port may send a burst for each that it could have been given, or a queue would never shrink. */
static unsigned serve_outputs(struct sl_worker *worker)
{
	unsigned moved = 0;

	for (unsigned i = 0; i < worker->output_count; i++) {
		struct sl_served_port *output = &worker->outputs[i];
		unsigned bursts = 1 + worker->input_count + output->ring_count, sent;

		do {
			sent = sl_egress_poll(output->egress, worker->now_ns);
			moved += sent;
		} while (sent == SL_BURST && --bursts);
	}
	return moved;
}

/* Runs one batch, of one port, so that the time between polls is bounded however many ports have
 * work. A worker that is pressed by arrivals gives them as long again before the next batch. */
static SL_NOINLINE unsigned run_functions(struct sl_worker *worker, bool is_pressed)
{
	if (is_pressed && worker->now_ns - worker->functions_ended_ns < worker->batch_ns)
		return 0;
	for (unsigned i = 0; i < worker->output_count; i++) {
		if (++worker->function_turn == worker->output_count)
			worker->function_turn = 0;

		struct sl_middlebox *box = worker->outputs[worker->function_turn].middlebox;
		unsigned count = box ? sl_middlebox_poll(box, &worker->now_ns) : 0;

		if (count) {
			worker->functions_ended_ns = worker->now_ns;
			return count;
		}
	}
	return 0;
}

static uint64_t output_next_ns(const struct sl_served_port *output)
{
	uint64_t egress_ns = sl_egress_next_ns(output->egress);
	uint64_t middlebox_ns =
		output->middlebox ? sl_middlebox_next_ns(output->middlebox) : SL_NEVER;

	return SL_MIN(egress_ns, middlebox_ns);
}

static uint64_t next_due_ns(const struct sl_worker *worker)
{
	uint64_t due_ns = SL_NEVER;

	for (unsigned i = 0; i < worker->output_count; i++) {
		uint64_t next_ns = output_next_ns(&worker->outputs[i]);

		/* One that is overdue though nothing moved has a stuck device, and can wait. */
		if (next_ns + SPIN_NS > worker->now_ns)
			due_ns = SL_MIN(due_ns, next_ns);
	}
	return due_ns;
}

static void rest(struct sl_worker *worker, uint64_t idle_ns)
{
	if (worker->spins || idle_ns < SPIN_NS)
		return;

	uint64_t before_ns = worker->now_ns, due_ns = next_due_ns(worker);
	uint64_t sleep_ns = SL_MIN(SL_MAX(idle_ns / SLEEP_FRACTION, SLEEP_MIN_NS), SLEEP_MAX_NS);

	if (due_ns < before_ns + SLEEP_MIN_NS + WAKE_EARLY_NS)
		return;
	sl_sleep_ns(SL_MIN(sleep_ns, due_ns - before_ns - WAKE_EARLY_NS));
	worker->now_ns = sl_clock_ns();
	sl_counter_add(&worker->slept_ns, worker->now_ns - before_ns);
}

static SL_ALWAYS_INLINE unsigned move_packets(struct sl_worker *worker, unsigned input_count)
{
	unsigned moved = 0;

	rte_rcu_qsbr_quiescent(worker->shared->rcu, worker->index);
	follow_settings(worker);
	worker->is_clock_fresh = true;
	for (unsigned i = 0; i < input_count; i++)
		moved += sl_receive(worker, &worker->inputs[i]);
	for (unsigned i = 0; i < worker->output_count; i++)
		moved += collect(worker, &worker->outputs[i]);
	if (sl_unlikely(worker->has_functions))
		moved += run_functions(worker, moved >= SL_BURST);
	return moved + serve_outputs(worker);
}

void sl_worker_step(struct sl_worker *worker)
{
	worker->now_ns = sl_clock_ns();
	move_packets(worker, worker->input_count);
}

static void take_turn(struct sl_worker *worker, unsigned input_count, uint64_t *active_ns)
{
	uint64_t start_ns = worker->now_ns;
	unsigned moved = move_packets(worker, input_count);

	worker->now_ns = sl_clock_ns();
	if (moved) {
		sl_counter_add(&worker->busy_ns, worker->now_ns - start_ns);
		*active_ns = worker->now_ns;
	} else {
		rest(worker, worker->now_ns - *active_ns);
	}
}

bool sl_worker_holds_packets(const struct sl_worker *worker)
{
	for (const struct sl_served_port *output = worker->outputs;
	     output < worker->outputs + worker->output_count; output++) {
		if (output_next_ns(output) != SL_NEVER)
			return true;
		for (unsigned i = 0; i < output->ring_count; i++) {
			if (!rte_ring_empty(output->rings[i]))
				return true;
		}
	}
	return false;
}

void sl_worker_run(struct sl_thread *thread)
{
	struct sl_worker *worker = SL_CONTAINER(thread, struct sl_worker, thread);
	struct sl_shared *shared = worker->shared;
	uint64_t active_ns = worker->now_ns = sl_clock_ns(), stop_by_ns;

	rte_rcu_qsbr_thread_online(shared->rcu, worker->index);
	while ((stop_by_ns = atomic_load_explicit(&shared->stop_by_ns, memory_order_relaxed)) ==
	       SL_NEVER)
		take_turn(worker, worker->input_count, &active_ns);

	atomic_fetch_sub_explicit(&shared->receiving_workers, 1, memory_order_release);
	while (atomic_load_explicit(&shared->receiving_workers, memory_order_acquire) ||
	       (sl_worker_holds_packets(worker) && worker->now_ns < stop_by_ns))
		take_turn(worker, 0, &active_ns);

	for (unsigned i = 0; i < worker->output_count; i++) {
		while (collect(worker, &worker->outputs[i]))
			continue;
		if (worker->outputs[i].middlebox)
			sl_middlebox_flush(worker->outputs[i].middlebox);
		sl_egress_flush(worker->outputs[i].egress, worker->now_ns);
	}
	rte_rcu_qsbr_thread_offline(shared->rcu, worker->index);
}
