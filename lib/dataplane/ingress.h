/* The first half of the pipeline: from received mbufs to packets that know their message's size.
 * It needs no running EAL, and a replay drives it too. Owned by one RX worker. */
#pragma once

#include "classify/sizer.h"
#include "config/config.h"

struct sl_ingress {
	struct sl_frames frames; /* of the last burst */
	struct sl_facts facts;
	sl_parse_fn *parse;
	struct sl_sizer *sizer;
};

/* READS is shared by all of a switch's ingresses. */
struct sl_ingress *sl_ingress_create(const struct sl_switch_config *config, struct sl_reads *reads,
				     struct sl_error *error);
void sl_ingress_destroy(struct sl_ingress *ingress);

void sl_ingress_configure(struct sl_ingress *ingress, const struct sl_switch_config *config);

/* Describes up to SL_BURST frames. Of an mbuf it reads the data, data_len and pkt_len; the buffer
 * must have SL_PARSE_READABLE_BYTES, and pkt_len be at most SL_FRAME_MAX_BYTES. */
void sl_ingress_classify(struct sl_ingress *ingress, struct rte_mbuf *const *mbufs, unsigned count,
			 uint64_t now_ns, struct sl_packet *packets);
