/* Measures what a live sender's traffic went through: completion time, loss and reordering.
 *
 * A message takes from when its first packet was handed to the sender's device until its last has
 * been received. It counts only if all its packets came, and in order, as with RoCE. The receiver
 * listens to one sender at a time, never blocks or allocates, and is owned by one thread. */
#pragma once

#include "dataplane/device.h"
#include "lab/completions.h"
#include "lab/stamp.h"

struct sl_received {
	uint64_t packets;	    /* with a stamp, each counted once */
	uint64_t reordered_packets; /* of those: it came after a later one of its flow */
	uint64_t duplicate_packets;
	uint64_t lost_packets;
	uint64_t incomplete_messages; /* known only at the end */
	uint64_t other_frames;	      /* READ requests, and whatever has no stamp */
	uint64_t early_messages;      /* came before they were sent: the clocks disagree */
	bool has_ended;		      /* it knows how much was sent, so the loss is exact */
	const struct sl_completions *completions; /* the receiver's */
};

struct sl_receiver;

/* Slowdown compares with a link of RATE_BPS. Unless the frames cross one that IS_PHYSICAL, they
 * arrive the moment that they leave, so the time that the last would take is added. */
struct sl_receiver *sl_receiver_create(uint64_t rate_bps, bool is_physical);
void sl_receiver_destroy(struct sl_receiver *receiver);

void sl_receiver_add(struct sl_receiver *receiver, const uint8_t *frame, uint32_t held_bytes,
		     uint32_t length_bytes, uint64_t now_ns);
/* Adds a burst from each of the device's queues, and returns how many frames that was. */
unsigned sl_receiver_poll(struct sl_receiver *receiver, struct sl_device *device,
			  sl_stamp_clock_fn *clock);

/* What a sender's last frames would tell it. PACKETS are those with a stamp. */
void sl_receiver_expect(struct sl_receiver *receiver, uint64_t packets, uint64_t messages);

struct sl_received sl_receiver_report(const struct sl_receiver *receiver);
json_t *sl_received_to_json(const struct sl_received *received);
