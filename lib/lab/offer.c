#include "lab/offer.h"

#include <inttypes.h>
#include <stdlib.h>

#include "base/memory.h"
#include "base/suggest.h"
#include "base/text.h"
#include "base/units.h"
#include "model/mg1.h"

#define MESSAGE_MAX_BYTES (UINT64_C(1) << 31) /* InfiniBand's limit */
#define SENDERS_MAX 65536
#define BATCH_MAX 65536
#define LOAD_MIN 1e-6

enum {
	DISCARD_PORT = 9,
	ROCE_MTU_MIN_BYTES = 256,
	ROCE_MTU_MAX_BYTES = 4096,
	UDP_MTU_MIN_BYTES = 16,
};

struct sl_offer sl_offer_defaults(void)
{
	struct sl_offer offer = {
		.verb_weights = { [SL_VERB_WRITE] = 1 },
		.seed = 1,
		.messages = SL_NEVER,
		.duration_ns = SL_NEVER,
		.load = 0.9,
		.rate_bps = 10 * SL_NS_PER_S,
		.senders = 16,
		.queue_pairs = 64,
		.mtu_bytes = SL_LINK_DEFAULT_MTU_BYTES,
		.udp_port = DISCARD_PORT,
	};

	memcpy(offer.receiver_mac, sl_path_between(1, 0, false).destination_mac, SL_MAC_BYTES);
	return offer;
}

bool sl_offer_has_roce(const struct sl_offer *offer)
{
	const double *weights = offer->verb_weights;

	return weights[SL_VERB_WRITE] + weights[SL_VERB_READ] + weights[SL_VERB_SEND] > 0;
}

static bool check_range(const char *option, uint64_t value, uint64_t min, uint64_t max,
			struct sl_error *error)
{
	if (value >= min && value <= max)
		return true;
	return sl_fail(error, "%s %" PRIu64 ": must be from %" PRIu64 " to %" PRIu64, option, value,
		       min, max);
}

static bool check_senders(const struct sl_offer *offer, struct sl_error *error)
{
	if (!check_range("--senders", offer->senders, 1, SENDERS_MAX, error) ||
	    !check_range("--queue-pairs", offer->queue_pairs, 1, SL_OFFER_QUEUE_PAIRS_MAX, error))
		return false;
	if (offer->senders * offer->queue_pairs > SL_OFFER_FLOWS_MAX)
		return sl_fail(error,
			       "--queue-pairs is for each sender, and all together may have %u "
			       "(try %" PRIu64 ")",
			       SL_OFFER_FLOWS_MAX, SL_OFFER_FLOWS_MAX / offer->senders);
	if (!offer->batch)
		return true;
	if (offer->spacing == SL_SPACING_BURSTS)
		return check_range("--batch", offer->batch, 1, BATCH_MAX, error);
	if (offer->spacing != SL_SPACING_INCAST)
		return sl_fail(error, "--batch needs --arrivals incast or --arrivals bursts");
	if (offer->batch > offer->senders)
		return sl_fail(error, "--batch %" PRIu64 ": an incast needs as many --senders",
			       offer->batch);
	return true;
}

static bool check_load(const struct sl_offer *offer, struct sl_error *error)
{
	double offered_bps = offer->load * (double)offer->rate_bps;
	double most_bps = (double)offer->senders * (double)sl_offer_sender_rate_bps(offer);

	if (!(offer->load >= LOAD_MIN))
		return sl_fail(error, "--load %g: must be at least %g (try 0.9)", offer->load,
			       LOAD_MIN);
	if (!offer->messages || !offer->duration_ns)
		return sl_fail(error, "--messages and --duration must be above 0");
	if (offer->load >= 1 && offer->messages == SL_NEVER && offer->duration_ns == SL_NEVER)
		return sl_fail(error,
			       "--load %g: at 1 or more the queue grows for ever; give --messages "
			       "or --duration",
			       offer->load);
	if (offered_bps > most_bps)
		return sl_fail(error,
			       "--load %g is %s, and the senders' own links carry %s; raise "
			       "--senders or --sender-rate",
			       offer->load, sl_show_rate(offered_bps).text,
			       sl_show_rate(most_bps).text);
	return true;
}

static bool check_frames(const struct sl_offer *offer, struct sl_error *error)
{
	uint64_t mtu = offer->mtu_bytes;

	if (offer->udp_port == SL_ROCE_UDP_PORT)
		return sl_fail(error, "--udp-port %d is RoCE's; for that, use --operation write",
			       SL_ROCE_UDP_PORT);
	if (!sl_offer_has_roce(offer))
		return check_range("--mtu", mtu, UDP_MTU_MIN_BYTES, SL_OFFER_MTU_MAX_BYTES, error);
	if (mtu < ROCE_MTU_MIN_BYTES || mtu > ROCE_MTU_MAX_BYTES || mtu & (mtu - 1))
		return sl_fail(error,
			       "--mtu %" PRIu64 ": this is a packet's payload, which in RoCE is "
			       "256, 512, 1024, 2048 or 4096 (1024 fits 1500-byte Ethernet)",
			       mtu);
	return true;
}

bool sl_offer_check(const struct sl_offer *offer, struct sl_error *error)
{
	return check_senders(offer, error) && check_load(offer, error) &&
	       check_frames(offer, error);
}

bool sl_offer_check_workload(const struct sl_offer *offer, struct sl_error *error)
{
	uint64_t largest_bytes = offer->workload->sizes[offer->workload->count - 1].bytes;

	if (largest_bytes <= MESSAGE_MAX_BYTES)
		return true;
	return sl_fail(error, "a message of %s is above RDMA's limit of 2 GiB; use smaller sizes",
		       sl_show_bytes((double)largest_bytes).text);
}

static bool parse_weighted_verb(char *item, double *weights, struct sl_error *error)
{
	static const char *const names[] = { "write", "read", "send", "udp", NULL };
	const char *name = sl_trim(strsep(&item, "=:"));
	double weight = 1;
	unsigned verb;

	if (!sl_parse_choice(name, names, &verb, error) ||
	    (item && !sl_parse_number(item, &weight, error)))
		return false;
	if (weight <= 0 || weight > 1e9)
		return sl_fail(error, "\"%s\": a weight is above 0 and at most 1e9", item);
	weights[verb] += weight;
	return true;
}

bool sl_parse_verbs(const char *text, double weights[SL_VERB_COUNT], struct sl_error *error)
{
	char *copy = sl_strdup(text), *rest = copy;
	bool ok = true;

	memset(weights, 0, SL_VERB_COUNT * sizeof(*weights));
	while (ok && rest)
		ok = parse_weighted_verb(strsep(&rest, ","), weights, error);
	free(copy);
	return ok;
}

bool sl_parse_spacing(const char *text, enum sl_spacing *spacing, struct sl_error *error)
{
	static const char *const names[] = { "poisson", "uniform", "periodic",
					     "incast",	"bursts",  NULL };
	unsigned index;

	if (!sl_parse_choice(text, names, &index, error))
		return false;
	*spacing = index;
	return true;
}
