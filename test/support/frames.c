#include "support/frames.h"

#include <string.h>

#define FILLER 0x5a /* in the fields that nothing should read */

/* R RETH, A AETH, I immediate data, V IETH, T AtomicETH, K AtomicAckETH, F FETH, D DETH,
 * X XRCETH, C a CNP's reserved bytes. Each row is for XRC; RC and UC have no X. */
static const char *const extensions[0x20] = {
	"X", "X", "X", "XI", "X", "XI", "XR", "X",  "X",  "XI",		 "XR", "XRI",	       "XR",
	"A", "",  "A", "A",  "A", "AK", "XT", "XT", NULL, [0x16] = "XV", "XV", [0x1c] = "XFR", "XR",
};

const char *frame_extensions(uint8_t opcode)
{
	const char *row = extensions[opcode % 0x20];

	if (opcode < 0x2c)
		return row && *row == 'X' ? row + 1 : row;
	if (opcode >= 0xa0 && opcode < 0xc0)
		return row;
	if (opcode == 0x64 || opcode == 0x65)
		return opcode == 0x64 ? "D" : "DI";
	return opcode == 0x81 ? "C" : NULL;
}

static void put_at(struct frame *frame, uint32_t offset, uint32_t value, unsigned bytes)
{
	while (bytes--)
		frame->bytes[offset++] = (uint8_t)(value >> 8 * bytes);
}

static void put(struct frame *frame, uint32_t value, unsigned bytes)
{
	put_at(frame, frame->length_bytes, value, bytes);
	frame->length_bytes += bytes;
}

static void fill(struct frame *frame, unsigned bytes)
{
	memset(frame->bytes + frame->length_bytes, FILLER, bytes);
	frame->length_bytes += bytes;
}

static void put_payload(struct frame *frame, const struct frame_spec *spec)
{
	frame->payload_offset = frame->length_bytes;
	fill(frame, spec->payload_bytes);
}

static void put_roce(struct frame *frame, const struct frame_spec *spec)
{
	static const uint8_t sizes[128] = {
		['R'] = 12, ['A'] = 4, ['I'] = 4, ['V'] = 4, ['T'] = 28,
		['K'] = 8,  ['F'] = 4, ['D'] = 8, ['X'] = 4, ['C'] = 16
	};
	unsigned pad_bytes = (4 - spec->payload_bytes % 4) % 4;

	put(frame, spec->opcode, 1);
	put(frame, 0xc0 | pad_bytes << 4, 1);
	put(frame, 0xffff, 2);
	put(frame, 0xc0, 1); /* FECN and BECN */
	put(frame, spec->qp, 3);
	put(frame, 0x80, 1); /* asks for an ACK */
	put(frame, spec->sequence, 3);
	for (const char *header = frame_extensions(spec->opcode); header && *header; header++) {
		fill(frame, sizes[(int)*header]);
		if (*header == 'R')
			put(frame, spec->reth_bytes, 4);
	}
	put_payload(frame, spec);
	fill(frame, pad_bytes + 4);
}

static void put_transport(struct frame *frame, const struct frame_spec *spec)
{
	uint32_t start = frame->length_bytes;

	put(frame, spec->source_port, 2);
	put(frame, spec->transport == FRAME_ROCE ? 4791 : 80, 2);
	if (spec->transport == FRAME_TCP) {
		put(frame, spec->sequence, 4);
		fill(frame, 4);
		put(frame, 0x8000 | (spec->syn ? 0x02 : 0x10), 2); /* with 12 bytes of options */
		fill(frame, 6 + 12);
		put_payload(frame, spec);
		return;
	}
	put(frame, 0, 4);
	if (spec->transport == FRAME_ROCE)
		put_roce(frame, spec);
	else
		put_payload(frame, spec);
	put_at(frame, start + 4, frame->length_bytes - start, 2);
}

static void put_addresses(struct frame *frame, const struct frame_spec *spec, unsigned bytes)
{
	fill(frame, bytes - 1);
	put(frame, spec->source, 1);
	fill(frame, bytes - 1);
	put(frame, spec->destination, 1);
}

static void put_ipv4(struct frame *frame, const struct frame_spec *spec, uint8_t protocol)
{
	unsigned option_words = spec->network == FRAME_IPV4_OPTIONS ? 2 : 0;
	uint16_t fragment = spec->is_later_fragment ? 185 : 0x2000;

	put(frame, 0x45 + option_words, 1);
	put(frame, spec->traffic_class, 1);
	put(frame, 0, 2);
	put(frame, spec->datagram, 2);
	put(frame, spec->datagram ? fragment : 0x4000, 2);
	put(frame, 64, 1);
	put(frame, protocol, 1);
	put(frame, 0, 2);
	put_addresses(frame, spec, 4);
	fill(frame, 4 * option_words);
}

static void put_ipv6(struct frame *frame, const struct frame_spec *spec, uint8_t protocol)
{
	uint8_t behind_options = spec->datagram ? 44 : protocol;
	bool has_options = spec->network == FRAME_IPV6_EXTENSIONS;

	put(frame, 6u << 28 | (uint32_t)spec->traffic_class << 20 | 0xabcde, 4);
	put(frame, 0, 2);
	put(frame, has_options ? 0 : behind_options, 1);
	put(frame, 64, 1);
	put_addresses(frame, spec, 16);
	if (has_options) { /* hop by hop, and then for the destination */
		put(frame, 60 << 8 | 0, 2);
		fill(frame, 6);
		put(frame, behind_options << 8 | 1, 2);
		fill(frame, 14);
	}
	if (spec->datagram) {
		put(frame, protocol << 24 | (spec->is_later_fragment ? 185 << 3 : 1), 4);
		put(frame, spec->datagram, 4);
	}
}

uint16_t frame_ipv4_sum(const struct frame *frame)
{
	const uint8_t *ip = frame->bytes + frame->network_offset;
	uint32_t sum = 0;

	for (unsigned i = 0; i < 4 * (ip[0] & 0x0fu); i += 2)
		sum += ip[i] << 8 | ip[i + 1];
	return (sum - 1) % 0xffff + 1;
}

void frame_build(struct frame *frame, const struct frame_spec *spec)
{
	bool is_ipv4 = spec->network <= FRAME_IPV4_OPTIONS, is_grh = spec->network == FRAME_GRH;
	uint8_t protocol = spec->transport == FRAME_TCP ? 6 : 17;

	frame->length_bytes = 0;
	fill(frame, 12);
	for (unsigned left = spec->tags; left; left--)
		put(frame, (left > 1 ? 0x88a8u : 0x8100u) << 16 | 100, 4);
	put(frame, is_ipv4 ? 0x0800 : is_grh ? 0x8915 : 0x86dd, 2);

	uint32_t ip = frame->network_offset = frame->length_bytes;

	(is_ipv4 ? put_ipv4 : put_ipv6)(frame, spec, is_grh ? 0x1b : protocol);
	(spec->is_later_fragment ? put_payload : is_grh ? put_roce : put_transport)(frame, spec);
	if (is_ipv4) {
		put_at(frame, ip + 2, frame->length_bytes - ip, 2);
		put_at(frame, ip + 10, 0xffff - frame_ipv4_sum(frame), 2);
	} else {
		put_at(frame, ip + 4, frame->length_bytes - ip - 40, 2);
	}
	if (frame->length_bytes < 60)
		fill(frame, 60 - frame->length_bytes);
}
