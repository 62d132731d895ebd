/* Sizes for traffic that is not RoCE, from a field that the operator describes.
 *
 * Every packet of a message states the message's size. If packets also state their position in it,
 * nothing need be remembered. Otherwise a message is a flow's packets until their payloads add up
 * to the size, the size changes or the flow falls idle.
 *
 * This corrects what the sizer made of a burst, so it costs nothing unless it is configured.
 * Owned by one RX worker. */
#pragma once

#include "base/error.h"
#include "classify/packet.h"
#include "wire/parse.h"

#define SL_FIELD_MAX_BYTES 8

/* A big-endian number, at an offset from the end of the IP header, or of UDP's if a port is set. */
struct sl_field {
	uint16_t offset_bytes;
	uint8_t width_bytes; /* 0 if there is no such field */
};

struct sl_size_format {
	uint32_t protocol, udp_port; /* 0 for the one that is not used */
	struct sl_field size, position;
	struct sl_field id;   /* tells apart messages that may overtake each other */
	struct sl_field type; /* a packet carries data only if this has data_type */
	uint64_t data_type;
};

struct sl_size_field;

/* Remembers up to CAPACITY messages. */
struct sl_size_field *sl_size_field_create(const struct sl_size_format *format, uint32_t capacity,
					   struct sl_error *error);
void sl_size_field_destroy(struct sl_size_field *reader);

void sl_size_field_set_idle_gap(struct sl_size_field *reader, uint64_t idle_gap_ns);

void sl_size_field_run(struct sl_size_field *reader, const struct sl_frames *frames,
		       struct sl_packet *packets, unsigned count, uint64_t now_ns);
