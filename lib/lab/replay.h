/* Sends frames through the switch's own ingress and egress and out of one link, on a virtual clock.
 *
 *	replay = sl_replay_create(config, &options, error);
 *	sl_replay_feed(replay, &frame, error);		for each frame
 *	result = sl_replay_finish(replay, error);
 *	sl_replay_destroy(replay);
 *
 * It needs no EAL, unless a function does, and holds only the frames that are waiting. */
#pragma once

#include "control/steward.h"
#include "control/tuner.h"
#include "lab/capture.h"
#include "lab/messages.h"

/* A capture does not say how fast its link was. */
#define SL_REPLAY_DEFAULT_RATE_BPS UINT64_C(10000000000)

/* Any may be NULL. The caller checks the files for errors. */
struct sl_replay_options {
	const struct sl_discipline *discipline; /* in place of the configured one */
	FILE *pcap;				/* whose header has been written */
	FILE *trace;
	struct sl_workload_builder *sizes;
};

struct sl_replay_result {
	uint64_t packets, sent_packets;
	uint64_t dropped[SL_DROP_COUNT];
	uint64_t backdated_packets; /* stamped earlier than one before, and taken to come with it */
	uint64_t last_arrival_ns, last_departure_ns; /* since the first frame */
	uint64_t peak_queued_bytes;
	struct sl_egress_config egress; /* as it ended */
	const struct sl_egress_counters *counters;
	const struct sl_tuner_status *tuner;
	struct sl_message_totals messages;
	struct sl_middlebox_settings middlebox; /* as it ended */
	double fairness;
	uint64_t function_ns; /* of the virtual CPU */
};

struct sl_replay;

/* CONFIG is an offline one, and must outlive the replay. */
struct sl_replay *sl_replay_create(const struct sl_config *config,
				   const struct sl_replay_options *options, struct sl_error *error);
void sl_replay_destroy(struct sl_replay *replay);

/* Copies the frame. The error does not name the capture. */
bool sl_replay_feed(struct sl_replay *replay, const struct sl_capture_frame *frame,
		    struct sl_error *error);

/* Feeds all of a capture to each of COUNT replays. It stops early, and is still true, once an
 * output file has an error. */
bool sl_replay_feed_capture(struct sl_replay *const *replays, size_t count,
			    struct sl_capture *capture, struct sl_error *error);

/* Lets out what still waits. The result lasts as long as the replay. */
const struct sl_replay_result *sl_replay_finish(struct sl_replay *replay, struct sl_error *error);
