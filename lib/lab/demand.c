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

static void measure_overheads(struct sl_demand *demand)
{
	const struct sl_offer *offer = &demand->offer;
	uint32_t udp_bytes = SL_ETHERNET_BYTES + (offer->vlan_tag ? SL_VLAN_BYTES : 0) +
			     (offer->is_ipv6 ? SL_IPV6_BYTES : SL_IPV4_BYTES) + SL_UDP_BYTES;

	for (unsigned traits = 0; traits <= SL_WHOLE; traits++) {
		for (enum sl_verb verb = 0; verb < SL_VERB_UDP; verb++)
			demand->overhead_bytes[verb][traits] =
				udp_bytes + sl_roce_bytes(sl_verb_opcode(verb, traits), 0);
		demand->overhead_bytes[SL_VERB_UDP][traits] = udp_bytes;
	}
	demand->overhead_bytes[SL_VERB_READ][SL_CONTROL] =
		udp_bytes + sl_roce_bytes(SL_RC | SL_OP_READ_REQUEST, 0);
}

static double message_wire_bytes(const struct sl_demand *demand, enum sl_verb verb, uint32_t bytes)
{
	uint32_t mtu = demand->offer.mtu_bytes, full_count = (bytes - 1) / mtu;
	double total = sl_demand_wire_bytes(demand, verb, full_count ? SL_LAST : SL_WHOLE,
					    last_payload_bytes(&demand->offer, bytes));

	if (full_count)
		total += sl_demand_wire_bytes(demand, verb, SL_FIRST, mtu) +
			 (full_count - 1.0) * sl_demand_wire_bytes(demand, verb, 0, mtu);
	if (verb == SL_VERB_READ)
		total += sl_demand_wire_bytes(demand, verb, SL_CONTROL, 0);
	return total;
}

static double mean_wire_bytes(const struct sl_demand *demand, enum sl_verb verb)
{
	const struct sl_offer *offer = &demand->offer;
	const struct sl_workload *workload = offer->workload;
	double mean = 0;

	for (size_t i = 0; i < workload->count; i++)
		mean += workload->sizes[i].share *
			message_wire_bytes(demand, verb,
					   grown_bytes(offer, workload->sizes[i].bytes));
	return mean;
}

static double draw_gap_ns(struct sl_demand *demand, enum sl_spacing spacing)
{
	if (spacing == SL_SPACING_PERIODIC)
		return demand->mean_gap_ns;
	if (spacing == SL_SPACING_UNIFORM)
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
			mean_bytes += weights[verb] / total * mean_wire_bytes(demand, verb);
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
	measure_overheads(demand);

	double batch_bits = 8 * weigh_verbs(demand) * (double)demand->offer.batch;

	demand->mean_gap_ns = batch_bits * SL_NS_PER_S / (offer->load * (double)offer->rate_bps);
	sl_demand_draw(demand);
}

/* A burst's length is geometric. */
static uint32_t draw_batch(struct sl_demand *demand)
{
	uint32_t mean = demand->offer.batch;

	if (demand->offer.spacing != SL_SPACING_BURSTS || mean == 1)
		return mean;
	return 1 + (uint32_t)sl_random_exponential(&demand->random, -1 / log1p(-1.0 / mean));
}

/* Inlined, so that the commonest spacing gets a loop without the others' choices. */
static SL_ALWAYS_INLINE void draw_arrivals(struct sl_demand *demand, enum sl_spacing spacing)
{
	const bool has_batches = spacing == SL_SPACING_INCAST || spacing == SL_SPACING_BURSTS;

	for (struct sl_demand_message *message = demand->drawn; message < demand->drawn + SL_BURST;
	     message++) {
		bool in_batch = has_batches && demand->batch_left;

		if (spacing == SL_SPACING_PERIODIC || (in_batch && spacing == SL_SPACING_INCAST))
			demand->sender = demand->sender + 1 == demand->offer.senders
						 ? 0
						 : demand->sender + 1;
		else if (!in_batch)
			demand->sender = sl_random_below(&demand->random, demand->offer.senders);
		if (has_batches && !in_batch)
			demand->batch_left = draw_batch(demand);
		message->time_ns = demand->time_ns;
		message->sender = demand->sender;
		message->continues = in_batch && spacing == SL_SPACING_BURSTS;
		if (!has_batches || !--demand->batch_left)
			demand->time_ns += draw_gap_ns(demand, spacing);
	}
}

static void draw_contents(struct sl_demand *demand)
{
	const struct sl_workload *workload = demand->offer.workload;
	const uint32_t least_bytes = grown_bytes(&demand->offer, workload->sizes[0].bytes);
	struct sl_demand_message *drawn = demand->drawn;

	for (unsigned i = 0; i < SL_BURST; i++) {
		drawn[i].bytes = least_bytes;
		drawn[i].verb = demand->first_verb;
	}
	for (unsigned i = 0; i < SL_BURST && workload->count > 1; i++)
		drawn[i].bytes =
			grown_bytes(&demand->offer, sl_workload_sample(workload, &demand->random));
	for (unsigned i = 0; i < SL_BURST && !demand->has_one_verb; i++) {
		double share = sl_random_unit(&demand->random);

		while (demand->verb_bounds[drawn[i].verb] < share)
			drawn[i].verb++;
	}
}

void sl_demand_draw(struct sl_demand *demand)
{
	unsigned count = SL_MIN(demand->messages_left, SL_BURST);

	if (demand->offer.spacing == SL_SPACING_POISSON)
		draw_arrivals(demand, SL_SPACING_POISSON);
	else
		draw_arrivals(demand, demand->offer.spacing);
	draw_contents(demand);
	while (count && demand->drawn[count - 1].time_ns >= demand->end_ns)
		count--;
	if (count < SL_BURST)
		demand->drawn[count].time_ns = INFINITY;
	demand->messages_left -= count;
	demand->next = 0;
}
