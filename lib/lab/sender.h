/* Sends an offer's traffic on a device, each packet at its time and with a stamp.
 *
 * A packet that cannot leave on time leaves as soon as it can. None is skipped, so the traffic is
 * the seed's whatever happens, and the report says how late it ran. Polling never blocks or
 * allocates. Owned by one thread. */
#pragma once

#include "dataplane/device.h"
#include "lab/stamp.h"
#include "lab/traffic.h"

#define SL_SENDER_LATE_NS (100 * SL_NS_PER_US)

struct sl_sent {
	struct sl_traffic_totals totals; /* what the device took, and in how long */
	uint64_t late_packets;		 /* by more than SL_SENDER_LATE_NS */
	uint64_t max_late_ns;
	uint64_t blocked_ns; /* while the device or its pool was full */
};

struct sl_sender;

/* DEVICE has started, and its mbufs hold the offer's longest frame. */
struct sl_sender *sl_sender_create(const struct sl_offer *offer, struct sl_device *device,
				   sl_stamp_clock_fn *clock, struct sl_error *error);
void sl_sender_destroy(struct sl_sender *sender);

/* Sends at most a burst of what is due ELAPSED_NS after the start. Returns how many left. */
unsigned sl_sender_poll(struct sl_sender *sender, uint64_t elapsed_ns);
/* Nothing is due before this; SL_NEVER once all is sent. */
uint64_t sl_sender_next_ns(const struct sl_sender *sender);
/* Starts no more messages. */
void sl_sender_close(struct sl_sender *sender);

/* Tells a receiver elsewhere how much was sent. The frame may be lost, so it is worth repeating. */
void sl_sender_announce_end(struct sl_sender *sender);

struct sl_sent sl_sender_report(const struct sl_sender *sender);

/* Whether 99% of the packets left on time. */
static inline bool sl_sent_kept_up(const struct sl_sent *sent)
{
	return sent->late_packets <= sent->totals.packets / 100;
}
