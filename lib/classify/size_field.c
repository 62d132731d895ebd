#include "classify/size_field.h"

#include "base/memory.h"
#include "classify/flows.h"
#include "wire/hash.h"
#include "wire/layers.h"

struct sl_size_field {
	struct sl_size_format format;
	uint64_t idle_gap_ticks;
	uint32_t bucket_count;
	struct sl_flow_bucket buckets[]; /* a flow's mark is the size, and its bytes those sent */
};

/* The part of a frame that the offsets count from. */
struct body {
	const uint8_t *bytes;
	uint32_t held_bytes, length_bytes;
};

struct sl_size_field *sl_size_field_create(const struct sl_size_format *format, uint32_t capacity,
					   struct sl_error *error)
{
	uint32_t bucket_count =
		format->position.width_bytes ? 0 : SL_MAX(capacity / SL_FLOW_WAYS, 1);
	struct sl_size_field *reader =
		sl_pages_alloc(sizeof(*reader) + bucket_count * sizeof(reader->buckets[0]), error);

	if (reader) {
		reader->format = *format;
		reader->bucket_count = bucket_count;
	}
	return reader;
}

void sl_size_field_destroy(struct sl_size_field *reader)
{
	sl_pages_free(reader);
}

void sl_size_field_set_idle_gap(struct sl_size_field *reader, uint64_t idle_gap_ns)
{
	reader->idle_gap_ticks = idle_gap_ns >> SL_FLOW_TICK_SHIFT;
}

/* False if the frame is of another protocol or port. */
static bool find_body(const struct sl_size_format *format, const uint8_t *frame,
		      uint32_t held_bytes, struct body *body)
{
	struct sl_layers layers = sl_layers_of(frame, held_bytes);
	uint32_t header_bytes = format->udp_port ? SL_UDP_BYTES : 0;
	uint32_t start = layers.transport_offset + header_bytes;

	if (!layers.transport_offset || layers.is_fragment || start > held_bytes ||
	    layers.transport_bytes < header_bytes ||
	    layers.protocol != (format->udp_port ? IPPROTO_UDP : format->protocol) ||
	    (format->udp_port &&
	     sl_load16(frame + layers.transport_offset + 2) != format->udp_port))
		return false;
	body->bytes = frame + start;
	body->length_bytes = layers.transport_bytes - header_bytes;
	body->held_bytes = SL_MIN(held_bytes - start, body->length_bytes);
	return true;
}

static uint32_t end_of(struct sl_field field)
{
	return field.offset_bytes + field.width_bytes;
}

/* 0 for a field that is not set, or that the packet does not reach. */
static uint64_t read_field(const struct body *body, struct sl_field field)
{
	uint64_t value = 0;

	if (end_of(field) <= body->held_bytes) {
		for (uint32_t at = field.offset_bytes; at < end_of(field); at++)
			value = value << 8 | body->bytes[at];
	}
	return value;
}

/* What the flow's message had sent before this packet. */
static uint32_t count_position(struct sl_size_field *reader, uint32_t hash, uint32_t size_bytes,
			       uint32_t payload_bytes, uint64_t now_ns)
{
	struct sl_flow_bucket *bucket = &reader->buckets[sl_hash_index(hash, reader->bucket_count)];
	uint32_t now_ticks = (uint32_t)(now_ns >> SL_FLOW_TICK_SHIFT), position = 0;
	unsigned way = sl_flow_find(bucket, SL_FLOW_TAG(hash, 0));

	if (way == SL_FLOW_WAYS) {
		way = sl_flow_claim(bucket, SL_FLOW_TAG(hash, 0), now_ticks);
	} else {
		const struct sl_flow *flow = &bucket->flows[way];

		if (flow->mark == size_bytes && flow->bytes < size_bytes &&
		    now_ticks - flow->seen_ticks <= reader->idle_gap_ticks)
			position = flow->bytes;
	}
	bucket->flows[way] = (struct sl_flow){
		.seen_ticks = now_ticks,
		.mark = size_bytes,
		.bytes = sl_saturate_u32((uint64_t)position + payload_bytes),
	};
	return position;
}

static void describe(struct sl_packet *packet, uint32_t size_bytes, uint32_t position,
		     uint32_t payload_bytes)
{
	uint32_t sent_bytes = sl_saturate_u32((uint64_t)position + payload_bytes);

	/* Generators send frames of one length, so the last of a message may be padded. */
	packet->message_bytes =
		position < size_bytes ? SL_MAX(size_bytes, payload_bytes) : sent_bytes;
	packet->offset_bytes = position;
	packet->traits = (position ? 0 : SL_FIRST) | (sent_bytes >= size_bytes ? SL_LAST : 0) |
			 (position < size_bytes ? SL_DECLARED : 0);
}

static void size_packet(struct sl_size_field *reader, const struct body *body,
			struct sl_packet *packet, uint64_t now_ns)
{
	const struct sl_size_format *format = &reader->format;
	uint32_t size_bytes = sl_saturate_u32(read_field(body, format->size));
	uint32_t payload_bytes = body->length_bytes, position;

	if (format->id.width_bytes) {
		uint64_t id = read_field(body, format->id);

		packet->flow = sl_hash3(packet->flow, (uint32_t)(id >> 32), (uint32_t)id);
	}
	if (read_field(body, format->type) != format->data_type) {
		packet->message_bytes = packet->offset_bytes = 0;
		packet->traits = SL_WHOLE | SL_CONTROL;
		return;
	}
	if (!size_bytes || end_of(format->position) > body->held_bytes)
		return;
	if (format->position.width_bytes) {
		position = sl_saturate_u32(read_field(body, format->position));
		payload_bytes -= SL_MAX(end_of(format->position), end_of(format->size));
	} else {
		position = count_position(reader, packet->flow, size_bytes, payload_bytes, now_ns);
	}
	describe(packet, size_bytes, position, payload_bytes);
}

void sl_size_field_run(struct sl_size_field *reader, const struct sl_frames *frames,
		       struct sl_packet *packets, unsigned count, uint64_t now_ns)
{
	for (unsigned i = 0; i < count; i++) {
		struct body body;

		if (packets[i].traits & SL_STREAM &&
		    find_body(&reader->format, frames->data[i], frames->held_bytes[i], &body))
			size_packet(reader, &body, &packets[i], now_ns);
	}
}
