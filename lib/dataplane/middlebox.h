/* The stage before a port's egress at which functions run. Only a port that has functions has one.
 *
 * A packet that needs no function goes straight on, unless its flow has packets here: then it
 * queues behind them. The others wait until the arbiter gives them a turn. They keep the flow and
 * the message size that the ingress found, so the port's discipline ranks them as if they had never
 * been encrypted. What is dropped here is counted by the egress.
 *
 * Live, a poll runs one batch of functions and times it. In a replay one packet at a time holds a
 * virtual CPU for as long as the cost models say.
 *
 * Owned by the port's TX worker, except where a comment says otherwise. */
#pragma once

#include "dataplane/egress.h"
#include "dataplane/middlebox_settings.h"
#include "function/flow_key.h"
#include "sched/arbiter.h"

#define SL_TIMINGS 128

/* Shorter runs cost more for each packet, but they mean that the CPU has time to spare. Were the
 * arbiter to go by them, it would give out less work, and so keep the runs short. */
#define SL_FULL_RUN_PACKETS 16

/* One run of one function. It fits a counter, so that it is read whole. */
union sl_timing {
	struct {
		uint64_t packets : 8, bytes : 24, time_ns : 32;
	};
	uint64_t word;
};

/* What a flow's record stands for. */
struct sl_flow_label {
	sl_counter key[SL_FLOW_KEY_WORDS];
	sl_counter chain;
	sl_counter first_number; /* as in the record; stored last, with release */
};

struct sl_middlebox_survey {
	struct sl_mix mix; /* without flows under a baseline */
	double cpu_share, link_share;
};

/* What the control thread may read. */
struct sl_middlebox_gauges {
	const struct sl_egress_counters *egress;
	sl_counter rate_bps;
	sl_counter queued_packets;
	sl_counter packets, wire_bytes; /* that have had their turn */
	sl_counter busy_ns;		/* in functions and in the stage itself */

	const struct sl_flow_queue *flows;
	struct sl_flow_label *labels;
	sl_counter flow_records; /* of both that have ever been used */

	/* The control thread sets the flag. The worker then writes the survey and clears the flag.
	 * Each stores with release and loads with acquire. */
	_Atomic bool wants_survey;
	struct sl_middlebox_survey survey;

	/* For each function, a ring of its latest runs. */
	struct sl_timings {
		sl_counter count, words[SL_TIMINGS];
	} timings[SL_FUNCTIONS_MAX];
};

struct sl_middlebox;

/* How many packets PORT's stage can hold: 0 if it has no functions. */
uint32_t sl_middlebox_capacity(const struct sl_config *config, unsigned port);

/* On the control thread. EGRESS must outlive it. Configure it before the first packet. */
struct sl_middlebox *sl_middlebox_create(const struct sl_config *config, unsigned port,
					 struct sl_egress *egress, struct sl_error *error);
/* Flush it first. */
void sl_middlebox_destroy(struct sl_middlebox *box);

/* It copies SETTINGS, but uses their functions until the next call. */
void sl_middlebox_configure(struct sl_middlebox *box, const struct sl_middlebox_settings *settings,
			    uint64_t rate_bps, uint64_t now_ns);

/* In place of sl_egress_enqueue(). */
void sl_middlebox_enqueue(struct sl_middlebox *box, struct sl_packet *packets, unsigned count,
			  uint64_t now_ns);

/* Takes the packets that are due through their functions to the egress, and returns how many. Live,
 * that takes up to the batch time and one more packet, and it brings *NOW_NS up to date. */
unsigned sl_middlebox_poll(struct sl_middlebox *box, uint64_t *now_ns);

/* When a poll may next do something, which may be in the past. SL_NEVER if it holds nothing. */
uint64_t sl_middlebox_next_ns(const struct sl_middlebox *box);

/* Drops all that it holds, as SL_DROP_SHUTDOWN. */
void sl_middlebox_flush(struct sl_middlebox *box);

/* For any thread. */
struct sl_middlebox_gauges *sl_middlebox_gauges(struct sl_middlebox *box);
