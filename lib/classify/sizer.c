#include "classify/sizer.h"

#include "base/memory.h"
#include "classify/flows.h"
#include "wire/hash.h"
#include "wire/roce.h"

/* A RoCE flow's mark is its message's first PSN, with these above it. A TCP flow's is the next
 * sequence number, and a fragmented datagram's is its flow. */
enum {
	MARK_DECLARED = SL_DECLARED << 24, /* bytes is the whole size, not the size so far */
	MARK_ENDED = SL_LAST << 24,
	MARK_FROM_FIRST = SL_FIRST << 24, /* its start was seen, not guessed */
};

enum {
	/* A message of unknown size goes on across this many packets lost before the switch. */
	LOSS_MAX_PACKETS = 1024,
	/* Taken off a finished message's last sight, so that it is evicted before any other. It
	 * stays meanwhile, for go-back-N to return to. */
	ENDED_AGE_TICKS = 1 << 30,
};

struct sl_sizer {
	struct sl_reads *reads;
	uint32_t idle_gap_ticks;
	uint32_t bucket_count;
	struct sl_flow_bucket buckets[];
};

/* One packet being sized. */
struct job {
	struct sl_sizer *sizer;
	const struct sl_facts *facts;
	unsigned index;
	struct sl_packet *packet;
	uint64_t now_ns;
};

struct sl_sizer *sl_sizer_create(uint32_t capacity, struct sl_reads *reads, struct sl_error *error)
{
	uint32_t bucket_count = SL_MAX(capacity / SL_FLOW_WAYS, 1);
	struct sl_sizer *sizer =
		sl_pages_alloc(sizeof(*sizer) + bucket_count * sizeof(sizer->buckets[0]), error);

	if (sizer) {
		sizer->reads = reads;
		sizer->bucket_count = bucket_count;
	}
	return sizer;
}

void sl_sizer_destroy(struct sl_sizer *sizer)
{
	sl_pages_free(sizer);
}

void sl_sizer_set_idle_gap(struct sl_sizer *sizer, uint64_t idle_gap_ns)
{
	sizer->idle_gap_ticks = SL_MIN(idle_gap_ns >> SL_FLOW_TICK_SHIFT, ENDED_AGE_TICKS - 1);
}

static inline struct sl_flow_bucket *bucket_of(struct sl_sizer *sizer, uint32_t hash)
{
	return &sizer->buckets[sl_hash_index(hash, sizer->bucket_count)];
}

static inline uint32_t ticks(uint64_t time_ns)
{
	return (uint32_t)(time_ns >> SL_FLOW_TICK_SHIFT);
}

static inline bool was_idle(struct job job, const struct sl_flow *flow)
{
	return ticks(job.now_ns) - flow->seen_ticks > job.sizer->idle_gap_ticks;
}

static struct sl_read_key read_key(struct job job, bool is_request)
{
	uint32_t source = job.facts->source[job.index];
	uint32_t destination = job.facts->destination[job.index];

	return (struct sl_read_key){
		.requester = is_request ? source : destination,
		.responder = is_request ? destination : source,
		.psn = job.facts->sequence[job.index],
		.source_port = job.facts->ports[job.index] >> 16,
	};
}

/* The length of the READ that this packet starts to answer, or 0. */
static uint32_t take_read(struct job job)
{
	return sl_reads_take(job.sizer->reads, read_key(job, false),
			     job.facts->payload_bytes[job.index],
			     job.facts->traits[job.index] & SL_LAST, job.now_ns);
}

/* Only a datagram's first fragment shows its flow. It leaves that for the others. */
static void join_fragment(struct job job)
{
	const struct sl_facts *facts = job.facts;
	uint32_t datagram = sl_hash3(facts->source[job.index], facts->destination[job.index],
				     facts->sequence[job.index]);
	struct sl_flow_bucket *bucket = bucket_of(job.sizer, datagram);
	uint16_t tag = sl_flow_tag(datagram, SL_FRAGMENT);
	unsigned way = sl_flow_find(bucket, tag);

	if (!(facts->traits[job.index] & SL_FRAGMENT_TAIL)) {
		way = way < SL_FLOW_WAYS ? way : sl_flow_claim(bucket, tag, ticks(job.now_ns));
		bucket->flows[way].mark = job.packet->flow;
	}
	if (way < SL_FLOW_WAYS) {
		job.packet->flow = bucket->flows[way].mark;
		bucket->flows[way].seen_ticks = ticks(job.now_ns);
	}
}

static void size_stream(struct job job)
{
	struct sl_packet *packet = job.packet;
	uint32_t traits = job.facts->traits[job.index];
	uint32_t new_bytes = job.facts->payload_bytes[job.index];
	uint32_t start = job.facts->sequence[job.index], end = start + new_bytes;

	if ((traits & (SL_CONTROL | SL_SYN)) == SL_CONTROL)
		return;
	if (traits & SL_FRAGMENT)
		join_fragment(job);

	struct sl_flow_bucket *bucket = bucket_of(job.sizer, packet->flow);
	uint16_t tag = sl_flow_tag(packet->flow, SL_STREAM);
	unsigned way = sl_flow_find(bucket, tag);
	bool known = way < SL_FLOW_WAYS;
	struct sl_flow *flow =
		&bucket->flows[known ? way : sl_flow_claim(bucket, tag, ticks(job.now_ns))];

	if (!known || traits & SL_SYN || was_idle(job, flow))
		*flow = (struct sl_flow){ .mark = start };
	if (traits & SL_SEQUENCED) {
		int32_t advance = (int32_t)(end - flow->mark);

		new_bytes = advance > 0 ? SL_MIN((uint32_t)advance, new_bytes) : 0;
		if (advance > 0)
			flow->mark = end;
		else if (!(traits & SL_CONTROL))
			packet->traits |= SL_REPEAT;
	}
	if (!flow->bytes && new_bytes)
		packet->traits |= SL_FIRST;
	packet->offset_bytes = flow->bytes;
	packet->message_bytes = flow->bytes = sl_saturate_u32((uint64_t)flow->bytes + new_bytes);
	flow->seen_ticks = ticks(job.now_ns);
}

static inline void note_sight(struct sl_flow *flow, uint32_t traits, uint64_t now_ns)
{
	uint32_t last = traits & SL_LAST;

	flow->mark |= last << 24;
	flow->seen_ticks = ticks(now_ns) - last * (ENDED_AGE_TICKS / SL_LAST);
}

static inline uint64_t offset_in_message(const struct sl_flow_bucket *bucket, unsigned way,
					 uint32_t psn)
{
	return (uint64_t)((psn - bucket->flows[way].mark) & SL_PSN_MASK) * bucket->mtu_bytes[way];
}

/* Whether a packet at OFFSET_BYTES from the remembered message's start is a part of it. */
static bool belongs(struct job job, const struct sl_flow *flow, uint64_t offset_bytes,
		    uint32_t mtu_bytes)
{
	if (!mtu_bytes)
		return false;
	if (job.facts->traits[job.index] & SL_FIRST) /* sent again, if it comes here */
		return !offset_bytes && !(flow->mark & MARK_ENDED) &&
		       (flow->mark & MARK_DECLARED || !job.facts->stated_bytes[job.index]);
	if (flow->mark & MARK_ENDED)
		return offset_bytes < flow->bytes;
	if (flow->mark & MARK_DECLARED) /* it may run on, but not leap */
		return offset_bytes < (uint64_t)flow->bytes + mtu_bytes;
	if (was_idle(job, flow)) /* only an unbroken run from its start proves it the same */
		return flow->mark & MARK_FROM_FIRST && offset_bytes <= flow->bytes;
	return offset_bytes <= flow->bytes + (uint64_t)LOSS_MAX_PACKETS * mtu_bytes;
}

static inline void start_message(struct job job, struct sl_flow_bucket *bucket, unsigned way,
				 uint32_t declared_bytes)
{
	uint32_t payload_bytes = job.facts->payload_bytes[job.index];
	uint32_t traits = job.facts->traits[job.index];
	struct sl_flow *flow = &bucket->flows[way];
	uint32_t declared = declared_bytes >= SL_MAX(payload_bytes, 1) ? SL_DECLARED : 0;

	bucket->mtu_bytes[way] = (uint16_t)payload_bytes;
	flow->mark = job.facts->sequence[job.index] | (declared | (traits & SL_FIRST)) << 24;
	flow->bytes = SL_MAX(declared_bytes, payload_bytes);
	note_sight(flow, traits, job.now_ns);
	job.packet->message_bytes = flow->bytes;
	job.packet->traits = (traits & ~SL_DECLARED) | declared | SL_FIRST;
}

static void continue_message(struct job job, struct sl_flow *flow, uint64_t offset_bytes)
{
	uint32_t traits = job.facts->traits[job.index];
	uint32_t sent_bytes = sl_saturate_u32(offset_bytes + job.facts->payload_bytes[job.index]);

	if (sent_bytes > flow->bytes) {
		flow->bytes = sent_bytes;
		flow->mark &= ~MARK_DECLARED;
	} else if (traits & SL_FIRST || !(flow->mark & MARK_DECLARED)) {
		traits |= SL_REPEAT;
	}
	note_sight(flow, traits, job.now_ns);
	job.packet->message_bytes = flow->bytes;
	job.packet->offset_bytes = sl_saturate_u32(offset_bytes);
	job.packet->traits = (traits & ~SL_DECLARED) | (flow->mark >> 24 & SL_DECLARED);
}

/* Every case of a packet that is not a whole message by itself, or that has to do with a READ. */
static SL_NOINLINE void size_in_general(const struct job *given)
{
	struct job job = *given;
	uint32_t traits = job.facts->traits[job.index];
	uint32_t declared_bytes = job.facts->stated_bytes[job.index];

	if (traits & SL_STREAM) {
		size_stream(job);
		return;
	}
	if (traits & SL_READ_REQUEST) {
		sl_reads_put(job.sizer->reads, read_key(job, true), declared_bytes, job.now_ns);
		job.packet->message_bytes = 0;
		return;
	}
	if (traits & SL_RESPONSE && traits & SL_FIRST)
		declared_bytes = take_read(job);
	if ((traits & SL_WHOLE) == SL_WHOLE)
		return;

	struct sl_flow_bucket *bucket = bucket_of(job.sizer, job.packet->flow);
	uint16_t tag = sl_flow_tag(job.packet->flow, traits & SL_RESPONSE);
	unsigned way = sl_flow_find(bucket, tag);

	if (way == SL_FLOW_WAYS) {
		way = sl_flow_claim(bucket, tag, ticks(job.now_ns));
	} else if (!declared_bytes) {
		uint64_t offset = offset_in_message(bucket, way, job.facts->sequence[job.index]);

		if (belongs(job, &bucket->flows[way], offset, bucket->mtu_bytes[way])) {
			continue_message(job, &bucket->flows[way], offset);
			return;
		}
	}
	if (traits & SL_RESPONSE && !(traits & SL_FIRST)) /* a retried READ may resume so */
		declared_bytes = take_read(job);
	start_message(job, bucket, way, declared_bytes);
}

/* The usual cases, on a flow that is already known: a WRITE's first packet, and a later packet
 * within the size that its message declared. False for any other. */
static SL_ALWAYS_INLINE bool size_quickly(struct job job, struct sl_flow_bucket *bucket)
{
	uint32_t traits = job.facts->traits[job.index];
	unsigned way = sl_flow_find(bucket, sl_flow_tag(job.packet->flow, traits & SL_RESPONSE));

	if (sl_unlikely(way == SL_FLOW_WAYS))
		return false;
	if (traits == (SL_FIRST | SL_DECLARED)) {
		start_message(job, bucket, way, job.facts->stated_bytes[job.index]);
		return true;
	}

	struct sl_flow *flow = &bucket->flows[way];
	uint64_t offset_bytes = offset_in_message(bucket, way, job.facts->sequence[job.index]);

	if (sl_unlikely(traits & ~(SL_LAST | SL_RESPONSE) || !(flow->mark & MARK_DECLARED) ||
			offset_bytes + job.facts->payload_bytes[job.index] > flow->bytes))
		return false;
	note_sight(flow, traits, job.now_ns);
	job.packet->message_bytes = flow->bytes;
	job.packet->offset_bytes = (uint32_t)offset_bytes;
	job.packet->traits = traits | SL_DECLARED;
	return true;
}

void sl_sizer_run(struct sl_sizer *sizer, const struct sl_facts *facts, struct sl_packet *packets,
		  unsigned count, uint64_t now_ns)
{
	struct sl_flow_bucket *buckets[SL_BURST];
	uint8_t pending[SL_BURST];
	unsigned pending_count = 0;

	/* Sizes every packet as a message by itself, and fetches the state of those that are not.
	 */
	for (unsigned i = 0; i < count; i++) {
		uint32_t traits = facts->traits[i];

		packets[i].flow = facts->flow[i];
		packets[i].message_bytes = SL_MAX(facts->stated_bytes[i], facts->payload_bytes[i]);
		packets[i].offset_bytes = 0;
		packets[i].traits = traits;
		pending[pending_count] = i;
		pending_count += (traits & (SL_WHOLE | SL_RESPONSE | SL_READ_REQUEST)) != SL_WHOLE;
	}
	for (unsigned i = 0; i < pending_count; i++) {
		buckets[i] = bucket_of(sizer, facts->flow[pending[i]]);
		__builtin_prefetch(buckets[i], 1);
	}
	for (unsigned i = 0; i < pending_count; i++) {
		struct job job = { sizer, facts, pending[i], &packets[pending[i]], now_ns };

		if (sl_unlikely(!size_quickly(job, buckets[i]))) {
			struct job copy =
				job; /* so that the quick path keeps its own in registers */

			size_in_general(&copy);
		}
	}
}
