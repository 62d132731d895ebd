/* A captured frame on its way through a replay: an mbuf that comes from no pool, with what the
 * outputs will need to know about it. */
#pragma once

#include <rte_mbuf_core.h>

#include "lab/capture.h"
#include "lab/messages.h"
#include "lab/trace.h"

struct sl_parcel {
	struct rte_mbuf mbuf;
	struct sl_trace_row row;
	struct sl_message *message;

	struct sl_capture_frame frame; /* as it came */
	uint32_t excess_bytes;	       /* held behind the most that an mbuf can describe */
	void *memory;
	uint8_t buffer[];
};

/* Copies the frame. NULL if memory has run out. */
struct sl_parcel *sl_parcel_create(const struct sl_capture_frame *frame);
void sl_parcel_destroy(struct sl_parcel *parcel);

static inline struct sl_parcel *sl_parcel_of(const struct sl_packet *packet)
{
	return SL_CONTAINER(packet->mbuf, struct sl_parcel, mbuf);
}

/* Adds its frame to a pcap file, as marks and functions have left it. */
void sl_parcel_write(const struct sl_parcel *parcel, uint64_t time_ns, FILE *file);
