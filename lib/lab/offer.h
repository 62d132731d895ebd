/* The traffic to offer: its messages, its senders and its frames. A plain value.
 *
 *	struct sl_offer offer = sl_offer_defaults();
 *	offer.workload = workload;
 *	offer.messages = 1000;
 *	if (sl_offer_check(&offer, error)) ...
 */
#pragma once

#include "model/workload.h"
#include "wire/build.h"

#define SL_OFFER_FLOWS_MAX (1u << 20)  /* senders times their queue pairs */
#define SL_OFFER_QUEUE_PAIRS_MAX 16384 /* of one sender: each has a UDP source port */
#define SL_OFFER_MTU_MAX_BYTES 9000
#define SL_OFFER_FRAME_MAX_BYTES (SL_BUILD_HEADROOM_BYTES + SL_OFFER_MTU_MAX_BYTES)

enum sl_verb {
	SL_VERB_WRITE,
	SL_VERB_READ,
	SL_VERB_SEND,
	SL_VERB_UDP,
	SL_VERB_COUNT
};

enum sl_spacing {
	SL_SPACING_POISSON,
	SL_SPACING_UNIFORM,  /* gaps from zero to twice their mean */
	SL_SPACING_PERIODIC, /* the senders take turns */
	SL_SPACING_INCAST,   /* Poisson batches, each of one message from `batch` senders */
	SL_SPACING_BURSTS,   /* Poisson bursts on one queue pair, `batch` messages on average */
};

struct sl_offer {
	const struct sl_workload *workload; /* must outlive whatever is made from the offer */
	double verb_weights[SL_VERB_COUNT];
	enum sl_spacing spacing;
	uint64_t batch; /* 0: every sender for incast, and 8 for bursts */
	uint64_t seed;

	/* Messages stop arriving at whichever comes first; SL_NEVER for no limit. */
	uint64_t messages, duration_ns;

	double load; /* of the link to the receiver, headers and framing included */
	uint64_t rate_bps;
	uint64_t sender_rate_bps; /* 0: the same */
	uint64_t senders;
	uint64_t queue_pairs; /* of each sender, which uses them in turn */

	uint64_t mtu_bytes;	    /* the payload of a full packet */
	uint32_t min_payload_bytes; /* a message grows so that its last packet has this much */
	bool is_ipv6;
	uint16_t vlan_tag;
	uint8_t traffic_class;
	uint16_t udp_port; /* the destination of what is not RoCE */
	uint8_t receiver_mac[SL_MAC_BYTES];
};

/* Poisson WRITEs from 16 senders at load 0.9 of 10G, without end. It has no workload. */
struct sl_offer sl_offer_defaults(void);

/* Errors name the options of `shortlane gen`. The first does not look at the workload. */
bool sl_offer_check(const struct sl_offer *offer, struct sl_error *error);
bool sl_offer_check_workload(const struct sl_offer *offer, struct sl_error *error);

/* "write", or a mix such as "write=3,read=1". */
bool sl_parse_verbs(const char *text, double weights[SL_VERB_COUNT], struct sl_error *error);
bool sl_parse_spacing(const char *text, enum sl_spacing *spacing, struct sl_error *error);

bool sl_offer_has_roce(const struct sl_offer *offer);

static inline uint64_t sl_offer_sender_rate_bps(const struct sl_offer *offer)
{
	return offer->sender_rate_bps ? offer->sender_rate_bps : offer->rate_bps;
}
