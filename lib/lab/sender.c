#include "lab/sender.h"

#include "base/memory.h"

struct sl_sender {
	struct sl_traffic *traffic;
	struct sl_framer *framer;
	struct sl_device *device;
	sl_stamp_clock_fn *clock;
	struct sl_sent sent;
	uint64_t polled_ns;

	/* The burst in hand. Those from `next` to `count` are still to be sent. */
	unsigned next, count;
	bool is_built;
	struct sl_traffic_packet packets[SL_BURST];
	struct rte_mbuf *mbufs[SL_BURST];
};

struct sl_sender *sl_sender_create(const struct sl_offer *offer, struct sl_device *device,
				   sl_stamp_clock_fn *clock, struct sl_error *error)
{
	struct sl_sender *sender = sl_alloc(1, sizeof(*sender));
	struct sl_offer stamped = *offer;

	stamped.min_payload_bytes = SL_STAMP_BYTES;
	sender->traffic = sl_traffic_create(&stamped, error);
	sender->framer = sl_framer_create(&stamped);
	sender->device = device;
	sender->clock = clock;
	if (sender->traffic)
		return sender;
	sl_sender_destroy(sender);
	return NULL;
}

void sl_sender_destroy(struct sl_sender *sender)
{
	if (!sender)
		return;
	if (sender->is_built)
		rte_pktmbuf_free_bulk(sender->mbufs + sender->next, sender->count - sender->next);
	sl_framer_destroy(sender->framer);
	sl_traffic_destroy(sender->traffic);
	free(sender);
}

static inline uint8_t *frame_of(struct rte_mbuf *mbuf)
{
	return rte_pktmbuf_mtod(mbuf, uint8_t *);
}

/* Writes all of a frame but its seal. */
static SL_ALWAYS_INLINE struct sl_built fill(struct sl_framer *framer,
					     const struct sl_traffic_packet *packet,
					     struct rte_mbuf *mbuf, struct sl_stamp stamp)
{
	uint8_t *frame = frame_of(mbuf);
	struct sl_built built = sl_framer_begin(framer, packet, frame);

	mbuf->pkt_len = mbuf->data_len = SL_MAX(built.length_bytes, SL_FRAME_MIN_BYTES);
	if (stamp.flags != SL_CONTROL)
		sl_stamp_write(frame + built.payload_offset, stamp);
	if (built.length_bytes > SL_FRAMER_HEAD_BYTES)
		memset(frame + SL_FRAMER_HEAD_BYTES, 0, built.length_bytes - SL_FRAMER_HEAD_BYTES);
	return built;
}

/* Sealing reads back in wide loads what was written in narrow stores. In a loop of its own it does
 * not have to wait for them. */
static bool build_burst(struct sl_sender *sender)
{
	struct sl_framer *framer = sender->framer;
	const unsigned count = sender->count;
	struct sl_built built[SL_BURST];

	if (rte_pktmbuf_alloc_bulk(sender->device->pool, sender->mbufs, count))
		return false;

	uint64_t now_ns = sender->clock();

	for (unsigned i = 0; i < count; i++) {
		const struct sl_traffic_packet *packet = &sender->packets[i];
		const struct sl_stamp stamp = { now_ns, packet->traits,
						2 * packet->queue_pair + packet->is_udp,
						packet->sequence };

		built[i] = fill(framer, packet, sender->mbufs[i], stamp);
	}
	for (unsigned i = 0; i < count; i++)
		sl_framer_seal(framer, &sender->packets[i], frame_of(sender->mbufs[i]), built[i]);
	return true;
}

static void note_lateness(struct sl_sender *sender, unsigned sent_count, uint64_t elapsed_ns)
{
	const struct sl_traffic_packet *packets = sender->packets + sender->next;
	unsigned late_count = sent_count;

	while (late_count && packets[late_count - 1].time_ns + SL_SENDER_LATE_NS >= elapsed_ns)
		late_count--;
	sender->sent.late_packets += late_count;
	sender->sent.max_late_ns = SL_MAX(sender->sent.max_late_ns, elapsed_ns - packets->time_ns);
	sender->sent.totals.span_ns = elapsed_ns;
}

unsigned sl_sender_poll(struct sl_sender *sender, uint64_t elapsed_ns)
{
	unsigned sent_count = 0;

	if (sender->next == sender->count) {
		sender->count =
			sl_traffic_take(sender->traffic, elapsed_ns, sender->packets, SL_BURST);
		sender->next = 0;
		sender->is_built = false;
		if (!sender->count)
			return 0;
	} else {
		sender->sent.blocked_ns += elapsed_ns - sender->polled_ns;
	}
	sender->is_built = sender->is_built || build_burst(sender);
	if (sender->is_built)
		sent_count = sl_device_send(sender->device, sender->mbufs + sender->next,
					    sender->count - sender->next);
	if (sent_count)
		note_lateness(sender, sent_count, elapsed_ns);
	sender->next += sent_count;
	sender->polled_ns = elapsed_ns;
	return sent_count;
}

uint64_t sl_sender_next_ns(const struct sl_sender *sender)
{
	return sender->next < sender->count ? sender->packets[sender->next].time_ns
					    : sl_traffic_next_ns(sender->traffic);
}

void sl_sender_close(struct sl_sender *sender)
{
	sl_traffic_close(sender->traffic);
}

struct sl_sent sl_sender_report(const struct sl_sender *sender)
{
	struct sl_sent sent = sender->sent;
	struct sl_traffic_totals *totals = &sent.totals;

	*totals = sl_traffic_totals(sender->traffic);
	totals->span_ns = SL_MAX(totals->span_ns, sender->sent.totals.span_ns);
	for (unsigned i = sender->next; i < sender->count; i++) {
		const struct sl_traffic_packet *unsent = &sender->packets[i];
		uint8_t headers[SL_FRAMER_HEAD_BYTES];

		totals->packets--;
		totals->messages -= !!(unsent->traits & SL_LAST);
		totals->read_requests -= unsent->traits == SL_CONTROL;
		totals->wire_bytes -= sl_wire_bytes(
			sl_framer_begin(sender->framer, unsent, headers).length_bytes);
	}
	return sent;
}

void sl_sender_announce_end(struct sl_sender *sender)
{
	const struct sl_traffic_packet packet = { .is_udp = true,
						  .payload_bytes = SL_STAMP_END_BYTES };
	const struct sl_traffic_totals totals = sl_sender_report(sender).totals;
	struct rte_mbuf *mbuf = rte_pktmbuf_alloc(sender->device->pool);

	if (!mbuf)
		return;

	const struct sl_stamp stamp = { .time_ns = sender->clock(), .flags = SL_STAMP_END };
	struct sl_built built = fill(sender->framer, &packet, mbuf, stamp);
	uint8_t *payload = frame_of(mbuf) + built.payload_offset;

	sl_store64(payload + SL_STAMP_BYTES, totals.packets - totals.read_requests);
	sl_store64(payload + SL_STAMP_BYTES + 8, totals.messages);
	sl_framer_seal(sender->framer, &packet, frame_of(mbuf), built);
	if (!sl_device_send(sender->device, &mbuf, 1))
		rte_pktmbuf_free(mbuf);
}
