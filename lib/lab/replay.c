#include "lab/replay.h"

#include <inttypes.h>
#include <stdlib.h>

#include "base/memory.h"
#include "dataplane/ingress.h"
#include "lab/parcel.h"
#include "wire/frame.h"

/* The pipeline's clock can run for 36 years, and a capture from a host whose own clock was set
 * meanwhile spans more. So it skips what an idle link waits beyond the longest that it remembers.
 */
#define CLOCK_MAX_NS (UINT64_C(1) << 59)
#define IDLE_MAX_NS (1200 * SL_NS_PER_S)

#define CAPACITY_MAX_PACKETS (1 << 25) /* more parcels than fit in memory */

struct sl_replay {
	struct sl_link link;
	struct sl_replay_options options;
	const struct sl_tuning_config *tuning;
	unsigned port;
	uint64_t epoch_ns;   /* the first frame's timestamp */
	uint64_t now_ns;     /* the pipeline's clock */
	uint64_t skipped_ns; /* by which that is behind the time since the first frame */

	struct sl_reads *reads;
	struct sl_ingress *ingress;
	struct sl_egress *egress;
	struct sl_middlebox *middlebox; /* NULL without functions */
	struct sl_steward *steward;
	uint64_t steward_ns; /* when it is next due */
	struct sl_tuner *tuner;
	struct sl_messages *messages;
	struct sl_trace *trace;
	struct sl_replay_result result;
};

static void retire(struct sl_replay *replay, const struct sl_packet *packet, uint64_t departure_ns)
{
	struct sl_parcel *parcel = sl_parcel_of(packet);

	parcel->row.departure_ns = departure_ns;
	parcel->row.level = packet->level;
	if (replay->trace)
		sl_trace_add(replay->trace, &parcel->row);
	sl_parcel_destroy(parcel);
}

static unsigned send_packets(struct sl_link *link, const struct sl_packet *packets, unsigned count,
			     const struct sl_pacer *pacer)
{
	struct sl_replay *replay = SL_CONTAINER(link, struct sl_replay, link);
	struct sl_pacer after = *pacer;

	for (const struct sl_packet *packet = packets; packet < packets + count; packet++) {
		struct sl_parcel *parcel = sl_parcel_of(packet);

		sl_pacer_charge(&after, sl_wire_bytes(packet->frame_bytes));

		uint64_t departure_ns = replay->skipped_ns + sl_pacer_departure_ns(&after, 0);

		if (replay->options.pcap)
			sl_parcel_write(parcel, replay->epoch_ns + departure_ns,
					replay->options.pcap);
		/* Unrounded: a short frame takes only a few nanoseconds. */
		sl_messages_depart(replay->messages, parcel->message,
				   (double)after.free_at * 0x1p-64);
		replay->result.last_departure_ns = departure_ns;
		retire(replay, packet, departure_ns);
	}
	replay->result.sent_packets += count;
	return count;
}

static void drop_packet(struct sl_link *link, const struct sl_packet *packet, enum sl_drop reason)
{
	struct sl_replay *replay = SL_CONTAINER(link, struct sl_replay, link);
	struct sl_parcel *parcel = sl_parcel_of(packet);

	replay->result.dropped[reason]++;
	parcel->row.drop = reason;
	sl_messages_drop(replay->messages, parcel->message);
	retire(replay, packet, SL_NEVER);
}

/* Enough for the shortest frames to fill the buffer. Room that is never used costs nothing. */
static uint32_t capacity_packets(const struct sl_port_config *port)
{
	uint64_t shortest_frames = port->egress.buffer_bytes / SL_ETHERNET_BYTES + 1;

	return port->buffer_packets ?: SL_MIN(shortest_frames, CAPACITY_MAX_PACKETS);
}

static bool add_middlebox(struct sl_replay *replay, const struct sl_config *config,
			  struct sl_error *error)
{
	struct sl_replay_result *result = &replay->result;

	if (!sl_middlebox_ports(config))
		return true;
	if (!sl_middlebox_settings_update(&result->middlebox, config, error) ||
	    !(replay->middlebox =
		      sl_middlebox_create(config, config->offline_port, replay->egress, error)))
		return false;
	sl_middlebox_configure(replay->middlebox, &result->middlebox, result->egress.queue.rate_bps,
			       0);
	replay->port = config->offline_port;
	replay->steward = sl_steward_create();
	sl_steward_watch(replay->steward, replay->port, replay->middlebox, 0);
	return true;
}

struct sl_replay *sl_replay_create(const struct sl_config *config,
				   const struct sl_replay_options *options, struct sl_error *error)
{
	const struct sl_port_config *port = &config->ports[config->offline_port];
	struct sl_replay *replay = sl_alloc(1, sizeof(*replay));
	struct sl_replay_result *result = &replay->result;

	replay->link = (struct sl_link){
		.send = send_packets,
		.free = drop_packet,
		.frame_max_bytes = SL_FRAME_MAX_BYTES,
	};
	replay->options = *options;
	replay->tuning = &port->tuning;
	replay->tuner = sl_tuner_create();
	replay->trace = options->trace ? sl_trace_create(options->trace) : NULL;
	replay->messages =
		sl_messages_create(config->global.idle_gap_ns, &result->messages, options->sizes);
	result->messages.completions = sl_completions_create();
	result->egress = port->egress;
	if (options->discipline)
		result->egress.discipline = options->discipline;
	if (!result->egress.queue.rate_bps)
		result->egress.queue.rate_bps = SL_REPLAY_DEFAULT_RATE_BPS;

	if (!(replay->reads = sl_reads_create(config->global.flows, error)) ||
	    !(replay->ingress = sl_ingress_create(&config->global, replay->reads, error)) ||
	    !(replay->egress = sl_egress_create(&result->egress, capacity_packets(port),
						&replay->link, error)) ||
	    !add_middlebox(replay, config, error)) {
		sl_replay_destroy(replay);
		return NULL;
	}
	result->counters = sl_egress_counters(replay->egress);
	result->tuner = sl_tuner_status(replay->tuner);
	return replay;
}

void sl_replay_destroy(struct sl_replay *replay)
{
	if (!replay)
		return;
	sl_trace_destroy(replay->trace);
	replay->trace = NULL;
	if (replay->middlebox)
		sl_middlebox_flush(replay->middlebox);
	sl_steward_destroy(replay->steward);
	sl_middlebox_destroy(replay->middlebox);
	sl_functions_destroy(replay->result.middlebox.functions);
	if (replay->egress)
		sl_egress_flush(replay->egress, replay->now_ns);
	sl_egress_destroy(replay->egress);
	sl_ingress_destroy(replay->ingress);
	sl_reads_destroy(replay->reads);
	sl_tuner_destroy(replay->tuner);
	sl_messages_destroy(replay->messages);
	sl_completions_destroy(replay->result.messages.completions);
	free(replay);
}

static void note_backlog(struct sl_replay_result *result)
{
	result->peak_queued_bytes =
		SL_MAX(result->peak_queued_bytes, sl_counter_get(&result->counters->queued_bytes));
}

static void poll_middlebox(struct sl_replay *replay)
{
	struct sl_replay_result *result = &replay->result;

	if (replay->now_ns >= replay->steward_ns) {
		replay->steward_ns = replay->now_ns + SL_STEWARD_PERIOD_NS;
		if (sl_steward_run(replay->steward, &result->middlebox, replay->now_ns))
			sl_middlebox_configure(replay->middlebox, &result->middlebox,
					       result->egress.queue.rate_bps, replay->now_ns);
	}
	sl_middlebox_poll(replay->middlebox, &replay->now_ns);
	result->fairness = result->middlebox.fairness[replay->port];
	result->function_ns = sl_counter_get(&sl_middlebox_gauges(replay->middlebox)->busy_ns);
	note_backlog(result);
}

/* Does all that is due before UNTIL_NS. A packet that arrives just as the link comes free is thus
 * among those that it chooses from. */
static void run_until(struct sl_replay *replay, uint64_t until_ns)
{
	for (;;) {
		uint64_t egress_ns = sl_egress_next_ns(replay->egress);
		uint64_t box_ns =
			replay->middlebox ? sl_middlebox_next_ns(replay->middlebox) : SL_NEVER;
		uint64_t due_ns = SL_MIN(egress_ns, box_ns);

		if (due_ns >= until_ns)
			return;
		replay->now_ns = SL_MAX(replay->now_ns, due_ns);
		if (box_ns == due_ns)
			poll_middlebox(replay);
		else
			sl_egress_poll(replay->egress, replay->now_ns);
	}
}

static void tune(struct sl_replay *replay, uint64_t due_ns)
{
	struct sl_egress_config *egress = &replay->result.egress;
	struct sl_thresholds better;

	if (sl_tuner_run(replay->tuner, replay->result.counters, egress, replay->tuning, due_ns,
			 &better)) {
		egress->queue.thresholds = better;
		sl_egress_configure(replay->egress, egress, replay->now_ns);
	}
}

/* Brings everything up to an arrival. The tuner looks only at arrivals and acts only on them, so
 * it need not take turns with the link, and of its looks in a pause the first and last will do. */
static void advance_to(struct sl_replay *replay, uint64_t arrival_ns)
{
	run_until(replay, arrival_ns - replay->skipped_ns);

	uint64_t busy_ns =
		SL_MAX(replay->skipped_ns + replay->now_ns, replay->result.last_departure_ns);
	uint64_t due_ns = sl_tuner_next_ns(replay->tuner);

	if (arrival_ns > busy_ns + IDLE_MAX_NS)
		replay->skipped_ns += arrival_ns - busy_ns - IDLE_MAX_NS;
	replay->now_ns = arrival_ns - replay->skipped_ns;
	if (due_ns <= arrival_ns) {
		tune(replay, due_ns);
		tune(replay, arrival_ns - (arrival_ns - due_ns) % replay->tuning->retune_ns);
	}
}

static void admit(struct sl_replay *replay, struct sl_parcel *parcel)
{
	struct sl_replay_result *result = &replay->result;
	struct rte_mbuf *mbuf = &parcel->mbuf;
	struct sl_packet packet = { 0 };
	double byte_ns = sl_byte_ns(result->egress.queue.rate_bps);

	sl_ingress_classify(replay->ingress, &mbuf, 1, replay->now_ns, &packet);
	parcel->message = sl_messages_arrive(replay->messages, &packet, replay->now_ns,
					     sl_wire_bytes(packet.frame_bytes) * byte_ns);

	int64_t declared_bytes = packet.traits & SL_DECLARED
					 ? packet.message_bytes
					 : sl_message_declared_bytes(parcel->message);

	parcel->row = (struct sl_trace_row){
		.packet = ++result->packets,
		.arrival_ns = result->last_arrival_ns,
		.message_bytes = (uint32_t)declared_bytes,
		.is_declared = declared_bytes >= 0,
	};
	if (replay->middlebox)
		sl_middlebox_enqueue(replay->middlebox, &packet, 1, replay->now_ns);
	else
		sl_egress_enqueue(replay->egress, &packet, 1, replay->now_ns);
	note_backlog(result);
}

bool sl_replay_feed(struct sl_replay *replay, const struct sl_capture_frame *frame,
		    struct sl_error *error)
{
	struct sl_replay_result *result = &replay->result;

	if (!result->packets)
		replay->epoch_ns = frame->time_ns;
	if (frame->time_ns < replay->epoch_ns + result->last_arrival_ns)
		result->backdated_packets++;
	else
		result->last_arrival_ns = frame->time_ns - replay->epoch_ns;
	advance_to(replay, result->last_arrival_ns);
	if (replay->now_ns > CLOCK_MAX_NS)
		return sl_fail(
			error,
			"packet %" PRIu64
			": the link has been in use for 18 years (split the capture with editcap)",
			result->packets + 1);

	struct sl_parcel *parcel = sl_parcel_create(frame);

	if (!parcel)
		return sl_fail(error, "packet %" PRIu64 ": out of memory (try a smaller buffer)",
			       result->packets + 1);
	admit(replay, parcel);
	return true;
}

static bool has_failed(FILE *file)
{
	return file && ferror_unlocked(file);
}

bool sl_replay_feed_capture(struct sl_replay *const *replays, size_t count,
			    struct sl_capture *capture, struct sl_error *error)
{
	struct sl_capture_frame frame;

	while (sl_capture_next(capture, &frame, error)) {
		if (!frame.data)
			return true;
		for (size_t i = 0; i < count; i++) {
			const struct sl_replay_options *options = &replays[i]->options;

			if (!sl_replay_feed(replays[i], &frame, error))
				return sl_error_prefix(error, "%s: ", sl_capture_name(capture));
			if (has_failed(options->pcap) || has_failed(options->trace))
				return true;
		}
	}
	return false;
}

const struct sl_replay_result *sl_replay_finish(struct sl_replay *replay, struct sl_error *error)
{
	run_until(replay, SL_NEVER);
	sl_messages_destroy(replay->messages);
	replay->messages = NULL;
	return !replay->trace || sl_trace_finish(replay->trace, error) ? &replay->result : NULL;
}
