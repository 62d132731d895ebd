/* The second half of the pipeline: one port's buffer, discipline, pacer and marking.
 *
 * Its owner hands it packets with sl_egress_enqueue() and calls sl_egress_poll() to let them out.
 * A worker polls all the time; a replay polls at sl_egress_next_ns(). Frames leave through a
 * struct sl_link, so it needs no running EAL. While nothing waits and the link has room, a burst
 * goes straight through.
 *
 * When the discipline changes, the old one is emptied before the new one sends anything, so the
 * change neither loses nor reorders.
 *
 * Owned by the port's TX worker, except where a comment says otherwise. */
#pragma once

#include "config/config.h"
#include "dataplane/census.h"
#include "dataplane/tally.h"

/* Where an egress's packets end. */
struct sl_link {
	/* Takes packets from the front, and returns how many. The others are offered again.
	 * PACER has not been charged for them yet. */
	unsigned (*send)(struct sl_link *link, const struct sl_packet *packets, unsigned count,
			 const struct sl_pacer *pacer);
	void (*free)(struct sl_link *link, const struct sl_packet *packet, enum sl_drop reason);

	uint32_t frame_max_bytes;
	bool ignores_stamps; /* send() reads no level or queued_ns, and takes no frame of 256 KiB */
	bool copies_frames;  /* the processor moves their bytes, and not a NIC */
	uint64_t lead_ns, catch_up_ns; /* see struct sl_pacer */
};

/* Any thread may read these. Bytes are those of frames, without FCS or framing. */
struct sl_egress_counters {
	sl_counter offered_packets;
	sl_counter offered_wire_bytes, sent_wire_bytes; /* these two with framing */
	sl_counter queued_packets, queued_bytes;
	sl_counter marked_packets;	   /* with ECN */
	sl_counter gauges[SL_GAUGE_COUNT]; /* those that the discipline names */
	sl_counter dropped[SL_DROP_COUNT];
	struct sl_census census;
	struct sl_level_counters levels[SL_LEVELS_MAX];
};

struct sl_egress;

/* CONFIG's rate must not be 0. LINK must outlive the egress. */
struct sl_egress *sl_egress_create(const struct sl_egress_config *config, uint32_t capacity_packets,
				   struct sl_link *link, struct sl_error *error);
/* Flush it first. */
void sl_egress_destroy(struct sl_egress *egress);

/* On the control thread, while the worker runs: allocates what CONFIG will need. The worker may
 * then be given it for sl_egress_configure(), which cannot fail. */
bool sl_egress_prepare(struct sl_egress *egress, const struct sl_egress_config *config,
		       struct sl_error *error);
void sl_egress_configure(struct sl_egress *egress, const struct sl_egress_config *config,
			 uint64_t now_ns);

/* Takes 1 to SL_BURST packets, and may overwrite the array. Time never goes back. */
void sl_egress_enqueue(struct sl_egress *egress, struct sl_packet *packets, unsigned count,
		       uint64_t now_ns);

/* For the stage before it. Counts and frees a packet that is not to be sent. */
void sl_egress_discard(struct sl_egress *egress, const struct sl_packet *packet,
		       enum sl_drop reason);
/* Likewise: marks with ECN, if that is on, those that have waited too long since queued_ns. */
void sl_egress_mark_late(struct sl_egress *egress, const struct sl_packet *packets, unsigned count,
			 uint64_t now_ns);

/* Sends at most one burst, and returns how many packets left. */
unsigned sl_egress_poll(struct sl_egress *egress, uint64_t now_ns);

/* When a poll can next do something, which may be in the past. SL_NEVER if it holds nothing. */
uint64_t sl_egress_next_ns(const struct sl_egress *egress);

/* Drops all that it holds, as SL_DROP_SHUTDOWN. */
void sl_egress_flush(struct sl_egress *egress, uint64_t now_ns);

const struct sl_egress_counters *sl_egress_counters(const struct sl_egress *egress);
