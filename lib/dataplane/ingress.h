/* The first half of the pipeline: from received mbufs to packets that know their message's size.
 * It needs no running EAL, and a replay drives it too. Owned by one RX worker. */
#pragma once

#include "classify/sizer.h"
#include "config/config.h"

#define SL_ODD_FRAME_BYTES 17

struct sl_burst_shape {
	uint32_t bytes;
	bool has_odd_frame; /* one that is chained, cut short, or shorter than that */
};

/* Takes up to SL_BURST frames. Of an mbuf it reads the data, data_len and pkt_len; the buffer must
 * have SL_PARSE_READABLE_BYTES, and pkt_len be at most SL_FRAME_MAX_BYTES. */
typedef struct sl_burst_shape sl_gather_fn(struct sl_frames *frames, struct rte_mbuf *const *mbufs,
					   size_t count, struct sl_packet *packets);

sl_gather_fn SL_VERSIONS(sl_gather);

struct sl_ingress {
	struct sl_frames frames; /* of the last burst */
	struct sl_facts facts;
	sl_gather_fn *gather;
	sl_parse_fn *parse;
	struct sl_sizer *sizer;
	struct sl_size_field *size_field; /* NULL unless one is configured */
};

/* READS is shared by all of a switch's ingresses. */
struct sl_ingress *sl_ingress_create(const struct sl_switch_config *config, struct sl_reads *reads,
				     struct sl_error *error);
void sl_ingress_destroy(struct sl_ingress *ingress);

void sl_ingress_configure(struct sl_ingress *ingress, const struct sl_switch_config *config);

static inline struct sl_burst_shape sl_ingress_gather(struct sl_ingress *ingress,
						      struct rte_mbuf *const *mbufs, unsigned count,
						      struct sl_packet *packets)
{
	return ingress->gather(&ingress->frames, mbufs, count, packets);
}

/* Fills in the rest of the packets that were gathered last. */
void sl_ingress_size(struct sl_ingress *ingress, unsigned count, uint64_t now_ns,
		     struct sl_packet *packets);

static inline void sl_ingress_classify(struct sl_ingress *ingress, struct rte_mbuf *const *mbufs,
				       unsigned count, uint64_t now_ns, struct sl_packet *packets)
{
	sl_ingress_gather(ingress, mbufs, count, packets);
	sl_ingress_size(ingress, count, now_ns, packets);
}
