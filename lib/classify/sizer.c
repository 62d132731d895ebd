#include "base/memory.h"
#include "classify/sizer_state.h"
#include "wire/hash.h"
#include "wire/roce.h"

/* A message of unknown size goes on across this many packets lost before the switch. */
#define LOSS_MAX_PACKETS 1024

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
	size_t bytes = sizeof(struct sl_flow_bucket);

	while (bytes / sizeof(struct sl_flow_bucket) * SL_FLOW_WAYS < capacity)
		bytes *= 2;

	struct sl_sizer *sizer = sl_pages_alloc(sizeof(*sizer) + bytes + SPARE_BYTES, error);

	if (sizer) {
		sizer->reads = reads;
		sizer->run = SL_FASTEST(sl_sizer);
		sizer->offset_mask = bytes - sizeof(struct sl_flow_bucket);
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
	return (struct sl_flow_bucket *)((char *)sizer->buckets + BUCKET_OFFSET(sizer, hash));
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
	uint16_t tag = SL_FLOW_TAG(datagram, SL_FRAGMENT);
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
	uint16_t tag = SL_FLOW_TAG(packet->flow, SL_STREAM);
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

static inline void note_sight(struct sl_flow *flow, uint32_t traits, uint32_t now_ticks)
{
	uint32_t last = traits & SL_LAST;

	flow->mark |= last << MARK_SHIFT;
	flow->seen_ticks = now_ticks - last * (ENDED_AGE_TICKS / SL_LAST);
}

static inline uint64_t offset_in_message(const struct sl_flow_bucket *bucket, size_t way,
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
	flow->mark = job.facts->sequence[job.index] | (declared | (traits & SL_FIRST))
							      << MARK_SHIFT;
	flow->bytes = SL_MAX(declared_bytes, payload_bytes);
	note_sight(flow, traits, ticks(job.now_ns));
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
	note_sight(flow, traits, ticks(job.now_ns));
	job.packet->message_bytes = flow->bytes;
	job.packet->offset_bytes = sl_saturate_u32(offset_bytes);
	job.packet->traits = (traits & ~SL_DECLARED) | (flow->mark >> MARK_SHIFT & SL_DECLARED);
}

/* Every case of a packet that is not a whole message by itself, or that has to do with a READ. */
static SL_NOINLINE void size_in_general(const struct sl_sizing *burst, size_t index)
{
	struct job job = { burst->sizer, burst->facts, index, &burst->packets[index],
			   burst->now_ns };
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
	uint16_t tag = SL_FLOW_TAG(job.packet->flow, traits & SL_RESPONSE);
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

/* The usual cases, on a flow that is already known: a later packet within the size that its message
 * declared, and a WRITE's first packet. False for any other. */
static SL_ALWAYS_INLINE bool size_quickly(struct sl_sizer *sizer, const struct sl_facts *facts,
					  size_t index, struct sl_packet *packet,
					  uint32_t now_ticks)
{
	uint32_t traits = facts->traits[index];
	struct sl_flow_bucket *bucket = bucket_of(sizer, packet->flow);
	size_t way = sl_flow_find(bucket, SL_FLOW_TAG(packet->flow, traits & SL_RESPONSE));
	struct sl_flow *flow = &bucket->flows[way];

	if (sl_unlikely(way == SL_FLOW_WAYS))
		return false;
	if (!(traits & ~(SL_LAST | SL_RESPONSE))) {
		uint64_t offset_bytes = offset_in_message(bucket, way, facts->sequence[index]);

		if (sl_unlikely(!(flow->mark & MARK_DECLARED) ||
				offset_bytes + facts->payload_bytes[index] > flow->bytes))
			return false;
		packet->message_bytes = flow->bytes;
		packet->offset_bytes = (uint32_t)offset_bytes;
		packet->traits = traits | SL_DECLARED;
		flow->mark &= ~MARK_ENDED; /* if it had, it is being sent again */
		note_sight(flow, traits, now_ticks);
		return true;
	}
	if (traits != (SL_FIRST | SL_DECLARED) ||
	    facts->stated_bytes[index] <= facts->payload_bytes[index])
		return false;
	bucket->mtu_bytes[way] = (uint16_t)facts->payload_bytes[index];
	*flow = (struct sl_flow){ now_ticks,
				  facts->sequence[index] | MARK_DECLARED | MARK_FROM_FIRST,
				  facts->stated_bytes[index] };
	return true;
}

void sl_sizer_some(const struct sl_sizing *burst, uint64_t indexes)
{
	const struct sl_facts *facts = burst->facts;
	struct sl_sizer *sizer = burst->sizer;
	uint32_t now_ticks = ticks(burst->now_ns);

	SL_FOR_EACH_BIT(i, indexes) {
		struct sl_packet *packet = &burst->packets[i];

		/* As a message by itself, to begin with. */
		packet->flow = facts->flow[i];
		packet->message_bytes = SL_MAX(facts->stated_bytes[i], facts->payload_bytes[i]);
		packet->offset_bytes = 0;
		packet->frame_word = FRAME_WORD(facts->traits[i], burst->frames->length_bytes[i]);
		if (KIND(facts->traits[i]) != SL_WHOLE &&
		    !size_quickly(sizer, facts, i, packet, now_ticks))
			size_in_general(burst, i);
	}
}

void sl_sizer_scalar(const struct sl_sizing *burst, size_t count)
{
	for (size_t i = 0; i < count; i++)
		__builtin_prefetch(bucket_of(burst->sizer, burst->facts->flow[i]), 1);
	sl_sizer_some(burst, sl_first_bits(count));
}

void sl_sizer_run(struct sl_sizer *sizer, const struct sl_frames *frames,
		  const struct sl_facts *facts, struct sl_packet *packets, unsigned count,
		  uint64_t now_ns)
{
	sizer->run(&(struct sl_sizing){ sizer, frames, facts, packets, now_ns }, count);
}
