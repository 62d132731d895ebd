#include "lab/demand.h"

#define DEFAULT_BURST 8
#define HORIZON_NS 1e18 /* thirty years, within what a pcap file can say */

static uint32_t last_payload_bytes(const struct sl_offer *offer, uint32_t bytes)
{
	return bytes <= offer->mtu_bytes ? bytes : (bytes - 1) % (uint32_t)offer->mtu_bytes + 1;
}

static uint32_t grown_bytes(const struct sl_offer *offer, uint32_t bytes)
{
	uint32_t last_bytes = last_payload_bytes(offer, bytes);

	return bytes - last_bytes + SL_MAX(last_bytes, offer->min_payload_bytes);
}

static double packet_wire_bytes(const struct sl_offer *offer, enum sl_verb verb, unsigned traits,
				uint32_t payload_bytes)
{
	return sl_offer_wire_bytes(offer, verb == SL_VERB_UDP, sl_verb_opcode(verb, traits),
				   payload_bytes);
}

static double message_wire_bytes(const struct sl_offer *offer, enum sl_verb verb, uint32_t bytes)
{
	uint32_t mtu = offer->mtu_bytes, full_count = (bytes - 1) / mtu;
	double total = packet_wire_bytes(offer, verb, full_count ? SL_LAST : SL_WHOLE,
					 last_payload_bytes(offer, bytes));

	if (full_count)
		total += packet_wire_bytes(offer, verb, SL_FIRST, mtu) +
			 (full_count - 1) * packet_wire_bytes(offer, verb, 0, mtu);
	if (verb == SL_VERB_READ)
		total += sl_offer_wire_bytes(offer, false, SL_RC | SL_OP_READ_REQUEST, 0);
	return total;
}

static double mean_wire_bytes(const struct sl_offer *offer, enum sl_verb verb)
{
	const struct sl_workload *workload = offer->workload;
	double mean = 0;

	for (size_t i = 0; i < workload->count; i++)
		mean += workload->sizes[i].share *
			message_wire_bytes(offer, verb,
					   grown_bytes(offer, workload->sizes[i].bytes));
	return mean;
}

static double draw_gap_ns(struct sl_demand *demand)
{
	if (demand->offer.spacing == SL_SPACING_PERIODIC)
		return demand->mean_gap_ns;
	if (demand->offer.spacing == SL_SPACING_UNIFORM)
		return 2 * demand->mean_gap_ns * sl_random_unit(&demand->random);
	return sl_random_exponential(&demand->random, demand->mean_gap_ns);
}

/* Sets the verbs' bounds, and returns the mean wire bytes of a message. */
static double weigh_verbs(struct sl_demand *demand)
{
	const double *weights = demand->offer.verb_weights;
	double total = 0, bound = 0, mean_bytes = 0;

	for (unsigned verb = 0; verb < SL_VERB_COUNT; verb++)
		total += weights[verb];
	for (unsigned verb = 0; verb < SL_VERB_COUNT; verb++) {
		bound += weights[verb];
		demand->verb_bounds[verb] = bound / total;
		if (weights[verb])
			mean_bytes += weights[verb] / total * mean_wire_bytes(&demand->offer, verb);
	}
	while (!weights[demand->first_verb])
		demand->first_verb++;
	demand->has_one_verb = weights[demand->first_verb] == total;
	return mean_bytes;
}

/* The first message comes at time 0. */
void sl_demand_init(struct sl_demand *demand, const struct sl_offer *offer)
{
	*demand = (struct sl_demand){
		.offer = *offer,
		.random = sl_random_seeded(offer->seed),
		.end_ns = SL_MIN((double)offer->duration_ns, HORIZON_NS),
		.messages_left = offer->messages,
		.sender = offer->senders - 1,
	};
	if (!offer->batch)
		demand->offer.batch = offer->spacing == SL_SPACING_INCAST   ? offer->senders
				      : offer->spacing == SL_SPACING_BURSTS ? DEFAULT_BURST
									    : 1;

	double batch_bits = 8 * weigh_verbs(demand) * (double)demand->offer.batch;

	demand->mean_gap_ns = batch_bits * SL_NS_PER_S / (offer->load * (double)offer->rate_bps);
}

static uint32_t next_sender(const struct sl_demand *demand)
{
	return demand->sender + 1 == demand->offer.senders ? 0 : demand->sender + 1;
}

/* A burst's length is geometric. */
static uint32_t draw_batch(struct sl_demand *demand)
{
	uint32_t mean = demand->offer.batch;

	if (demand->offer.spacing != SL_SPACING_BURSTS || mean == 1)
		return mean;
	return 1 + (uint32_t)sl_random_exponential(&demand->random, -1 / log1p(-1.0 / mean));
}

static enum sl_verb draw_verb(struct sl_demand *demand)
{
	enum sl_verb verb = demand->first_verb;

	if (demand->has_one_verb)
		return verb;
	for (double share = sl_random_unit(&demand->random); demand->verb_bounds[verb] < share;)
		verb++;
	return verb;
}

struct sl_demand_message sl_demand_take(struct sl_demand *demand)
{
	const struct sl_offer *offer = &demand->offer;
	const struct sl_workload *workload = offer->workload;
	bool in_batch = demand->batch_left;

	if (offer->spacing == SL_SPACING_PERIODIC ||
	    (in_batch && offer->spacing == SL_SPACING_INCAST))
		demand->sender = next_sender(demand);
	else if (!in_batch)
		demand->sender = sl_random_below(&demand->random, offer->senders);
	if (!in_batch)
		demand->batch_left = draw_batch(demand);

	uint64_t bytes = workload->count == 1 ? workload->sizes[0].bytes
					      : sl_workload_sample(workload, &demand->random);
	struct sl_demand_message message = {
		.sender = demand->sender,
		.bytes = grown_bytes(offer, bytes),
		.verb = draw_verb(demand),
		.continues = in_batch && offer->spacing == SL_SPACING_BURSTS,
	};

	if (!--demand->batch_left)
		demand->next_ns += draw_gap_ns(demand);
	if (!--demand->messages_left || demand->next_ns >= demand->end_ns)
		demand->next_ns = INFINITY;
	return message;
}
