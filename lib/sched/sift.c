/* SIFT, for traffic that states no sizes: flows that sampling shows to be long go to level 1, and
 * the rest to level 0. See sampling.h. For RoCE, each message is a flow of its own.
 *
 * Only sampled flows are remembered. A full bucket forgets the one unseen for longest, which then
 * rides in the short lane until it is sampled again. */
#include "sched/lanes.h"

enum {
	BUCKETS = 1 << 14
};

struct sampled_flow {
	uint64_t seen_ns;
	uint32_t samples; /* 0 if the way is free */
};

struct sift {
	struct sl_lanes lanes;
	struct sl_sift_settings settings;
	struct sl_random random;
	uint64_t gap_packets; /* before the next sample */

	/* Apart, because most packets look only at the keys. */
	SL_CACHE_ALIGNED uint32_t keys[BUCKETS][SL_WAYS];
	struct sampled_flow flows[BUCKETS][SL_WAYS];
};

static struct sift *sift_of(struct sl_queue *queue)
{
	return SL_CONTAINER(queue, struct sift, lanes.queue);
}

static struct sl_queue *create(uint32_t capacity_packets, struct sl_error *error)
{
	return sl_lanes_create(sizeof(struct sift), capacity_packets, error);
}

static void configure(struct sl_queue *queue, const struct sl_queue_settings *settings,
		      SL_UNUSED uint64_t now_ns)
{
	struct sift *sift = sift_of(queue);

	sl_lanes_configure(queue, settings);
	sift->settings = settings->sift;
	sift->gap_packets = sl_sampling_gap(&sift->settings.sampling, &sift->random);
}

static unsigned least_recent(const struct sampled_flow *flows)
{
	unsigned oldest = 0;

	for (unsigned way = 1; way < SL_WAYS; way++) {
		if (flows[way].seen_ns < flows[oldest].seen_ns)
			oldest = way;
	}
	return oldest;
}

/* For a packet that is sampled, or whose flow has been. */
static SL_NOINLINE bool is_long(struct sift *sift, const struct sl_packet *packet, bool is_sampled,
				uint64_t now_ns)
{
	uint32_t bucket = sl_hash_index(packet->flow, BUCKETS), *keys = sift->keys[bucket];
	struct sampled_flow *flows = sift->flows[bucket];
	unsigned way = sl_ways_find(keys, packet->flow);
	uint32_t samples = is_sampled;

	if (packet->traits & SL_CONTROL)
		return false;
	if (way < SL_WAYS && now_ns - flows[way].seen_ns <= sift->settings.timeout_ns &&
	    (packet->traits & (SL_FIRST | SL_STREAM)) != SL_FIRST)
		samples = SL_MIN(samples + flows[way].samples, sift->settings.sampling.threshold);

	if (samples && !(packet->traits & SL_LAST)) {
		way = way < SL_WAYS ? way : least_recent(flows);
		keys[way] = packet->flow;
		flows[way] = (struct sampled_flow){ now_ns, samples };
	} else if (way < SL_WAYS) {
		keys[way] = ~packet->flow; /* which belongs in another bucket */
		flows[way] = (struct sampled_flow){ 0 };
	}
	return samples == sift->settings.sampling.threshold;
}

static unsigned pass(struct sl_queue *queue, struct sl_packet *packets, unsigned count,
		     uint64_t now_ns)
{
	struct sift *sift = sift_of(queue);
	uint64_t next_sample = sift->gap_packets;

	for (unsigned i = 0; i < count; i++) {
		struct sl_packet *packet = &packets[i];
		const uint32_t *keys = sift->keys[sl_hash_index(packet->flow, BUCKETS)];

		packet->stamp = sl_packet_stamp(now_ns, 0);
		if (sl_unlikely(i == next_sample)) {
			packet->level = is_long(sift, packet, true, now_ns);
			next_sample += 1 + sl_sampling_gap(&sift->settings.sampling, &sift->random);
		} else if (sl_unlikely(sl_ways_find(keys, packet->flow) < SL_WAYS)) {
			packet->level = is_long(sift, packet, false, now_ns);
		}
	}
	sift->gap_packets = next_sample - count;
	return count;
}

static void enqueue(struct sl_queue *queue, struct sl_packet *packets, unsigned count,
		    uint64_t now_ns)
{
	pass(queue, packets, count, now_ns);
	sl_lanes_enqueue(queue, packets, count, now_ns);
}

const struct sl_discipline sl_discipline_sift = {
	"sift", create, sl_lanes_destroy, configure, enqueue, sl_lanes_dequeue, .pass = pass,
};
