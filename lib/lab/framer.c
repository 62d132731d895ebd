#include "lab/framer.h"

#include <stdlib.h>

#include "base/memory.h"

/* The receiver is host 0, and sender i is host i + 1. One port plays both ends, so what goes BACK
 * to a sender has only its IP addresses exchanged: a bridge must not learn the receiver there. */
static struct sl_template template_of(const struct sl_offer *offer, uint32_t sender, bool back)
{
	struct sl_path path = sl_path_between(sender + 1, 0, offer->is_ipv6);

	if (back) {
		const struct sl_path forth = path;

		memcpy(path.source, forth.destination, sizeof(path.source));
		memcpy(path.destination, forth.source, sizeof(path.destination));
	}
	memcpy(path.destination_mac, offer->receiver_mac, SL_MAC_BYTES);
	path.vlan_tag = offer->vlan_tag;
	path.traffic_class = offer->traffic_class;
	return sl_template_of(&path);
}

struct sl_framer *sl_framer_create(const struct sl_offer *offer)
{
	struct sl_framer *framer =
		sl_alloc(1, sizeof(*framer) + offer->senders * sizeof(*framer->senders));

	framer->udp_port = offer->udp_port;
	for (uint32_t i = 0; i < offer->senders; i++) {
		framer->senders[i].first_queue_pair = i * offer->queue_pairs;
		framer->senders[i].forth = template_of(offer, i, false);
		framer->senders[i].back = template_of(offer, i, true);
	}
	return framer;
}

void sl_framer_destroy(struct sl_framer *framer)
{
	free(framer);
}

uint32_t sl_framer_max_bytes(const struct sl_offer *offer)
{
	const struct sl_template template = template_of(offer, 0, false);
	uint32_t bytes = offer->mtu_bytes;

	if (sl_offer_has_roce(offer))
		bytes = sl_roce_bytes(SL_RC | SL_OP_WRITE_FIRST, bytes);
	return sl_udp_frame_bytes(&template, bytes);
}

void sl_framer_reshape(struct sl_framer *framer, const struct sl_traffic_packet *packet)
{
	struct sl_framer_sender *sender = &framer->senders[packet->sender];
	const struct sl_template *template =
		packet->traits == SL_CONTROL ? &sender->back : &sender->forth;
	const struct sl_roce_packet roce = { .opcode = packet->opcode,
					     .payload_bytes = packet->payload_bytes,
					     .stated_bytes = packet->message_bytes };

	memset(sender->head, 0, sizeof(sender->head));
	if (packet->is_udp)
		sender->built = sl_build_udp(sender->head, template, 0, framer->udp_port,
					     packet->payload_bytes);
	else
		sender->built = sl_build_roce(sender->head, template, &roce);
}

uint32_t sl_framer_write(struct sl_framer *framer, const struct sl_traffic_packet *packet,
			 uint8_t *frame, uint32_t snap_bytes)
{
	struct sl_built built = sl_framer_begin(framer, packet, frame);
	uint32_t length_bytes = SL_MAX(built.length_bytes, SL_FRAME_MIN_BYTES);
	bool is_sealed = packet->is_udp || snap_bytes > built.length_bytes - SL_ICRC_BYTES;
	uint32_t end = is_sealed ? length_bytes : snap_bytes;

	if (end > SL_FRAMER_HEAD_BYTES)
		memset(frame + SL_FRAMER_HEAD_BYTES, 0, end - SL_FRAMER_HEAD_BYTES);
	if (is_sealed)
		sl_framer_seal(framer, packet, frame, built);
	return length_bytes;
}
