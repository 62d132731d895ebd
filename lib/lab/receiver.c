#include "lab/receiver.h"

#include "base/memory.h"
#include "wire/layers.h"

struct flow {
	uint64_t
		seen; /* bit i: the packet i + 1 before the next. Older duplicates pass for late. */
	uint64_t started_ns;
	uint64_t wire_bytes; /* of the message so far; 0 between messages and in a broken one */
	uint32_t bytes;
	uint32_t next_sequence;
};

struct sl_receiver {
	struct sl_received counts;
	struct sl_completions *completions;
	double byte_ns;
	bool is_physical;
	uint64_t messages;
	uint64_t sent_packets, sent_messages; /* until the end, what the sequences show */
	struct flow *flows;		      /* pages that no flow touches cost nothing */
};

struct sl_receiver *sl_receiver_create(uint64_t rate_bps, bool is_physical)
{
	struct sl_receiver *receiver = sl_alloc(1, sizeof(*receiver));

	receiver->counts.completions = receiver->completions = sl_completions_create();
	receiver->byte_ns = 8.0 * SL_NS_PER_S / (double)rate_bps;
	receiver->is_physical = is_physical;
	receiver->flows = sl_alloc(SL_STAMP_FLOWS, sizeof(*receiver->flows));
	return receiver;
}

void sl_receiver_destroy(struct sl_receiver *receiver)
{
	if (!receiver)
		return;
	sl_completions_destroy(receiver->completions);
	free(receiver->flows);
	free(receiver);
}

/* NULL unless the frame is UDP or RoCEv2 whose payload could have a stamp. PAYLOAD_BYTES is what
 * the headers say, and no more than a stamp need be held. */
static const uint8_t *find_payload(const uint8_t *frame, uint32_t held_bytes,
				   uint32_t *payload_bytes)
{
	struct sl_layers layers = sl_layers_of(frame, held_bytes);
	uint32_t header_bytes = SL_UDP_BYTES, trailer_bytes = 0;
	const uint8_t *udp = frame + layers.transport_offset;

	if (layers.protocol != IPPROTO_UDP || !layers.transport_offset || layers.is_fragment ||
	    layers.transport_offset + SL_UDP_BYTES + SL_STAMP_BYTES > held_bytes)
		return NULL;
	if (sl_load16(udp + 2) == SL_ROCE_UDP_PORT) {
		const uint8_t *bth = udp + SL_UDP_BYTES;

		header_bytes += sl_opcodes[bth[0]].header_bytes;
		trailer_bytes = (bth[SL_BTH_FLAGS_OFFSET] >> 4 & 3) + SL_ICRC_BYTES;
	}
	if (layers.transport_offset + header_bytes + SL_STAMP_BYTES > held_bytes ||
	    header_bytes + SL_STAMP_BYTES + trailer_bytes > layers.transport_bytes)
		return NULL;
	*payload_bytes = layers.transport_bytes - header_bytes - trailer_bytes;
	return udp + header_bytes;
}

/* Counts the packet. False if its flow had already gone past it. */
static bool follow_sequence(struct sl_receiver *receiver, struct flow *flow, uint32_t sequence)
{
	struct sl_received *counts = &receiver->counts;
	int32_t skipped = (int32_t)(sequence - flow->next_sequence);

	if (sl_unlikely(skipped < 0)) {
		uint64_t bit = skipped >= -64 ? UINT64_C(1) << ~skipped : 0;
		bool is_duplicate = flow->seen & bit;

		counts->duplicate_packets += is_duplicate;
		counts->reordered_packets += !is_duplicate;
		counts->packets += !is_duplicate;
		flow->seen |= bit;
		return false;
	}
	if (skipped)
		flow->wire_bytes = 0;
	flow->seen = (skipped < 63 ? flow->seen << (skipped + 1) : 0) | 1;
	flow->next_sequence = sequence + 1;
	counts->packets++;
	if (!counts->has_ended)
		receiver->sent_packets += (uint64_t)skipped + 1;
	return true;
}

static void complete(struct sl_receiver *receiver, struct flow *flow, uint32_t last_wire_bytes,
		     uint64_t now_ns)
{
	int64_t taken_ns = sl_stamp_age_ns(flow->started_ns, now_ns);
	double last_ns = receiver->is_physical ? 0 : last_wire_bytes * receiver->byte_ns;

	receiver->messages++;
	receiver->counts.early_messages += taken_ns < 0;
	sl_completions_add(receiver->completions, flow->bytes, (double)taken_ns + last_ns,
			   (double)flow->wire_bytes * receiver->byte_ns);
	flow->wire_bytes = 0;
}

void sl_receiver_add(struct sl_receiver *receiver, const uint8_t *frame, uint32_t held_bytes,
		     uint32_t length_bytes, uint64_t now_ns)
{
	uint32_t payload_bytes = 0, wire_bytes = sl_wire_bytes(length_bytes);
	const uint8_t *payload = find_payload(frame, held_bytes, &payload_bytes);
	struct sl_stamp stamp;

	if (!payload || !sl_stamp_read(payload, &stamp)) {
		receiver->counts.other_frames++;
		return;
	}
	if (sl_unlikely(stamp.flags == SL_STAMP_END)) {
		if (payload + SL_STAMP_END_BYTES <= frame + held_bytes)
			sl_receiver_expect(receiver, sl_load64(payload + SL_STAMP_BYTES),
					   sl_load64(payload + SL_STAMP_BYTES + 8));
		return;
	}

	struct flow *flow = &receiver->flows[stamp.flow];

	if (!follow_sequence(receiver, flow, stamp.sequence))
		return;
	if (stamp.flags & SL_FIRST) {
		flow->started_ns = stamp.time_ns;
		flow->wire_bytes = flow->bytes = 0;
	} else if (!flow->wire_bytes) {
		return;
	}
	flow->bytes += payload_bytes;
	flow->wire_bytes += wire_bytes;
	if (stamp.flags & SL_LAST)
		complete(receiver, flow, wire_bytes, now_ns);
}

unsigned sl_receiver_poll(struct sl_receiver *receiver, struct sl_device *device,
			  sl_stamp_clock_fn *clock)
{
	unsigned total = 0;

	for (uint16_t queue = 0; queue < device->rx_queues; queue++) {
		struct rte_mbuf *mbufs[SL_BURST];
		uint64_t cut = 0;
		unsigned count = sl_device_receive(device, queue, mbufs, &cut);

		if (!count)
			continue;

		uint64_t now_ns = clock();

		for (unsigned i = 0; i < count; i++)
			sl_receiver_add(receiver, rte_pktmbuf_mtod(mbufs[i], uint8_t *),
					mbufs[i]->data_len, mbufs[i]->pkt_len, now_ns);
		rte_pktmbuf_free_bulk(mbufs, count);
		total += count;
	}
	return total;
}

void sl_receiver_expect(struct sl_receiver *receiver, uint64_t packets, uint64_t messages)
{
	receiver->counts.has_ended = true;
	receiver->sent_packets = packets;
	receiver->sent_messages = messages;
}

static uint64_t shortfall(uint64_t expected, uint64_t got)
{
	return expected - SL_MIN(got, expected);
}

struct sl_received sl_receiver_report(const struct sl_receiver *receiver)
{
	struct sl_received received = receiver->counts;

	received.lost_packets = shortfall(receiver->sent_packets, received.packets);
	received.incomplete_messages = shortfall(receiver->sent_messages, receiver->messages);
	return received;
}

json_t *sl_received_to_json(const struct sl_received *received)
{
	json_t *object =
		json_pack("{sI sI sI sI sI sI sb}", "packets", received->packets, "lost_packets",
			  received->lost_packets, "reordered_packets", received->reordered_packets,
			  "duplicate_packets", received->duplicate_packets, "other_frames",
			  received->other_frames, "incomplete_messages",
			  received->incomplete_messages, "sender_ended", received->has_ended);

	sl_completions_to_json(received->completions, object);
	return object;
}
