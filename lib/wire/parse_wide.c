/* The common headers, a frame to a lane: RoCEv2, UDP or TCP over plain IPv4 or IPv6, with at
 * most one VLAN tag.
 *
 * Their fields lie at fixed offsets, so a few 16-byte loads from each frame and a transposition put
 * one field of every frame in each register. All are parsed as if they had such headers,
 * and those that turn out not to are done again by the scalar parser. */
#include "base/wide.h"
#include "wire/hash.h"
#include "wire/layers.h"
#include "wire/parse.h"
#include "wire/roce.h"

enum {
	/* Offsets in an untagged frame. */
	ETHERTYPE = SL_ETHERNET_BYTES - 2,
	IPV4_FRAGMENT = SL_ETHERNET_BYTES + 6,
	IPV4_PROTOCOL = SL_ETHERNET_BYTES + 9,
	IPV4_ADDRESSES = SL_ETHERNET_BYTES + 12,
	IPV4_END = SL_ETHERNET_BYTES + SL_IPV4_BYTES,
	IPV6_SOURCE = SL_ETHERNET_BYTES + 8,
	IPV6_DESTINATION = IPV6_SOURCE + 16,
	IPV6_END = SL_ETHERNET_BYTES + SL_IPV6_BYTES,
	/* Offsets from the transport header. */
	BTH = SL_UDP_BYTES,
	RETH = BTH + SL_BTH_BYTES,
	RETH_LENGTH_FROM_BTH = SL_BTH_BYTES + SL_RETH_LENGTH_OFFSET,

	TCP_SYN_IN_WORD = 0x0200,
	RC_OPCODES = 32,
};

_Static_assert(SL_VLAN_BYTES + IPV6_END + RETH + SL_RETH_BYTES <= SL_PARSE_READABLE_BYTES,
	       "reads too far");

/* The frames, as far as their IP headers tell. */
struct network {
	const uint8_t *const *data; /* moved past any tag */
	unsigned end;		    /* the offset of the transport header */
	sl_mask good;
	sl_words held_bytes; /* signed: passing a tag may take it below zero */
	sl_words source, destination, protocol;
	sl_words transport_bytes;
	sl_words ports, second_word; /* of the transport header, in the host's order */
};

/* What the transport decides of struct sl_facts. */
struct transport {
	sl_mask good;
	sl_words selector, sequence, payload_bytes, stated_bytes, traits;
};

SL_VECTOR struct sl_block load_columns(const uint8_t *const *frames, unsigned offset)
{
	struct sl_block rows = { 0 };

	SL_FOR_EACH_LANE(lane)
		sl_rows_load(&rows, lane, frames[lane] + offset);
	return sl_block_turn(rows);
}

SL_VECTOR sl_words hash3(sl_words a, sl_words b, sl_words c)
{
	sl_words hash = a * SL_HASH_A;

	hash = (hash ^ hash >> 15 ^ b) * SL_HASH_B;
	hash = (hash ^ hash >> 15 ^ c) * SL_HASH_C;
	hash = (hash ^ hash >> 15) * SL_HASH_A;
	return hash ^ hash >> 16;
}

/* Moves each tagged frame's start past its tag, so that the offsets above hold. */
SL_VECTOR void skip_tags(const uint8_t *const *frames, sl_mask tagged, const uint8_t **untagged)
{
	uint32_t skips[SL_LANES];

	sl_words_store(skips, sl_keep(tagged, SL_VLAN_BYTES));
	for (size_t lane = 0; lane < SL_LANES; lane++) /* the compiler makes this vector code */
		untagged[lane] = frames[lane] + skips[lane];
}

/* RC's opcodes fit in registers. */
SL_VECTOR sl_words look_up(sl_words opcodes)
{
	if (sl_unlikely(sl_mask_bits(sl_above_signed(opcodes, RC_OPCODES - 1))))
		return sl_words_gather(sl_opcodes, opcodes);
	return sl_words_look_up(sl_opcodes, opcodes);
}

SL_VECTOR sl_mask holds(const struct network *ip, sl_words transport_bytes)
{
	return sl_above_signed(ip->held_bytes, transport_bytes + (ip->end - 1));
}

/* BTH_START has the BTH's first two bytes, the first lowest. */
SL_VECTOR struct transport describe_roce(const struct network *ip, sl_words bth_start, sl_words qp,
					 sl_words psn)
{
	sl_words opcode = look_up(bth_start & 0xff);
	sl_words header_bytes = opcode >> 16 & 0xff, length_offset = opcode >> 24;
	sl_mask sized = sl_equal(length_offset, RETH_LENGTH_FROM_BTH);
	sl_words pad_bytes = bth_start >> 12 & 3, stated_bytes = { 0 };

	if (sl_mask_bits(sized)) /* it lies in the frame's second cache line */
		stated_bytes = sl_keep(
			sized,
			sl_words_from_big_endian(load_columns(ip->data, ip->end + RETH).word[3]));
	return (struct transport){
		.good = ~sl_equal(header_bytes, 0) & (sized | sl_equal(length_offset, 0)) &
			holds(ip, RETH + sl_keep(sized, SL_RETH_BYTES)),
		.selector = qp & SL_QP_MASK,
		.sequence = psn & SL_PSN_MASK,
		.payload_bytes = sl_words_at_least_zero((ip->second_word >> 16) - header_bytes -
							pad_bytes - (SL_UDP_BYTES + SL_ICRC_BYTES)),
		.stated_bytes = stated_bytes,
		.traits = opcode & 0xffff,
	};
}

SL_VECTOR struct transport read_roce(const struct network *ip)
{
	struct sl_block bth = load_columns(ip->data, ip->end + BTH);

	return describe_roce(ip, bth.word[0], sl_words_from_big_endian(bth.word[1]),
			     sl_words_from_big_endian(bth.word[2]));
}

SL_VECTOR struct transport read_streams(const struct network *ip)
{
	sl_mask tcp = sl_equal(ip->protocol, IPPROTO_TCP),
		udp = sl_equal(ip->protocol, IPPROTO_UDP);
	sl_words flags = load_columns(ip->data, ip->end).word[3];
	sl_words syn = flags / TCP_SYN_IN_WORD & 1;
	sl_words tcp_bytes = sl_words_at_least_zero(ip->transport_bytes - (flags >> 2 & 0x3c));
	sl_words tcp_traits =
		SL_SEQUENCED | syn * SL_SYN | sl_keep(sl_equal(tcp_bytes, 0), SL_CONTROL);

	return (struct transport){
		.good = (udp | (tcp & sl_above_signed(ip->transport_bytes, 0))) &
			holds(ip, SL_UDP_BYTES + sl_keep(tcp, SL_TCP_BYTES - SL_UDP_BYTES)),
		.selector = ip->protocol << 24 ^ ip->ports * SL_HASH_A,
		.sequence = sl_keep(tcp, ip->second_word + syn),
		.payload_bytes = sl_words_choose(
			tcp, tcp_bytes,
			sl_words_at_least_zero((ip->second_word >> 16) - SL_UDP_BYTES)),
		.traits = SL_STREAM | sl_keep(tcp, tcp_traits),
	};
}

/* This and the like return a bit for each of the frames from FIRST whose facts are right. */
SL_VECTOR unsigned store_facts(const struct network *ip, struct transport own, unsigned first,
			       struct sl_facts *facts)
{
	sl_words_store(facts->flow + first, hash3(ip->source, ip->destination, own.selector));
	sl_words_store(facts->source + first, ip->source);
	sl_words_store(facts->destination + first, ip->destination);
	sl_words_store(facts->ports + first, ip->ports);
	sl_words_store(facts->sequence + first, own.sequence);
	sl_words_store(facts->payload_bytes + first, own.payload_bytes);
	sl_words_store(facts->stated_bytes + first, own.stated_bytes);
	sl_words_store(facts->traits + first, own.traits);
	return sl_mask_bits(ip->good & own.good);
}

SL_VECTOR unsigned read_transport(const struct network *ip, unsigned first, struct sl_facts *facts)
{
	sl_mask roce = sl_equal(ip->protocol << 16 | (ip->ports & 0xffff),
				IPPROTO_UDP << 16 | SL_ROCE_UDP_PORT);
	struct transport own = { 0 };

	if (sl_mask_bits(roce))
		own = read_roce(ip);
	if (sl_mask_bits(roce) != SL_ALL_LANES) {
		struct transport other = read_streams(ip);

		own.good = (roce & own.good) | (~roce & other.good);
		own.selector = sl_words_choose(roce, own.selector, other.selector);
		own.sequence = sl_words_choose(roce, own.sequence, other.sequence);
		own.payload_bytes = sl_words_choose(roce, own.payload_bytes, other.payload_bytes);
		own.stated_bytes = sl_keep(roce, own.stated_bytes);
		own.traits = sl_words_choose(roce, own.traits, other.traits);
	}
	return store_facts(ip, own, first, facts);
}

/* HEAD, here and below, starts at the EtherType. */
SL_VECTOR void read_ipv4(struct network *ip, struct sl_block head)
{
	struct sl_block rest = load_columns(ip->data, IPV4_ADDRESSES);

	ip->end = IPV4_END;
	ip->good &= sl_equal(head.word[2] & __builtin_bswap16(0x3fff), 0); /* not a fragment */
	ip->protocol = head.word[2] >> 24;
	ip->transport_bytes = (sl_words_from_big_endian(head.word[1]) >> 16) - SL_IPV4_BYTES;
	ip->source = rest.word[0];
	ip->destination = rest.word[1];
	ip->ports = sl_words_from_big_endian(rest.word[2]);
	ip->second_word = sl_words_from_big_endian(rest.word[3]);
}

SL_VECTOR sl_words fold_ipv6(struct sl_block address)
{
	return hash3(address.word[0], address.word[1], address.word[2]) ^ address.word[3];
}

SL_VECTOR void read_ipv6(struct network *ip, struct sl_block head)
{
	struct sl_block rest = load_columns(ip->data, IPV6_END);

	ip->end = IPV6_END;
	ip->protocol = head.word[2] & 0xff;
	ip->transport_bytes = sl_words_from_big_endian(head.word[1]) & 0xffff;
	ip->source = fold_ipv6(load_columns(ip->data, IPV6_SOURCE));
	ip->destination = fold_ipv6(load_columns(ip->data, IPV6_DESTINATION));
	ip->ports = sl_words_from_big_endian(rest.word[0]);
	ip->second_word = sl_words_from_big_endian(rest.word[1]);
}

SL_VECTOR unsigned parse_lanes(const struct sl_frames *frames, unsigned first,
			       struct sl_facts *facts)
{
	struct network ip = {
		.data = frames->data + first,
		.held_bytes = sl_words_load(frames->held_bytes + first),
	};
	const uint8_t *untagged[SL_LANES];
	struct sl_block head = load_columns(ip.data, ETHERTYPE);
	sl_mask tagged = sl_equal(head.word[0] & 0xffff, __builtin_bswap16(SL_ETHERTYPE_VLAN));

	if (sl_mask_bits(tagged)) {
		skip_tags(ip.data, tagged, untagged);
		ip.data = untagged;
		ip.held_bytes -= sl_keep(tagged, SL_VLAN_BYTES);
		head = load_columns(ip.data, ETHERTYPE);
	}

	sl_words type = sl_words_from_big_endian(head.word[0]);

	ip.good = sl_equal(type >> 8, SL_ETHERTYPE_IPV4 << 8 | 0x45); /* without options */
	if (sl_likely(sl_mask_bits(ip.good))) {
		read_ipv4(&ip, head);
		return read_transport(&ip, first, facts);
	}
	ip.good = sl_equal(type >> 12, SL_ETHERTYPE_IPV6 << 4 | 6);
	if (!sl_mask_bits(ip.good))
		return 0;
	read_ipv6(&ip, head);
	return read_transport(&ip, first, facts);
}

#ifdef __AVX512VBMI__
#include "base/wide_pick.h"

#define BYTES(first, second, third, fourth)                                                        \
	((first) | (second) << 8 | (third) << 16 | (fourth) << 24)
#define AS_THEY_LIE(offset) BYTES(offset, (offset) + 1, (offset) + 2, (offset) + 3)
#define SWAPPED(offset) BYTES((offset) + 3, (offset) + 2, (offset) + 1, offset)

/* The usual header of all, RoCE over IPv4, has all that matters within eight words, which can be
 * picked from the frame's first line in half the time. Every frame must have TAG_BYTES of tag. */
SL_VECTOR unsigned parse_usual(const struct sl_frames *frames, unsigned first, unsigned tag_bytes,
			       struct sl_facts *facts)
{
	const uint32_t past = tag_bytes * BYTES(1, 1, 1, 1);
	const uint32_t outer_type = tag_bytes ? SL_ETHERTYPE_VLAN : SL_ETHERTYPE_IPV4;
	const sl_pick_places places = {
		past + BYTES(IPV4_PROTOCOL, SL_ETHERNET_BYTES, ETHERTYPE + 1, ETHERTYPE),
		(past & 0xffff) + BYTES(IPV4_FRAGMENT + 1, IPV4_FRAGMENT, ETHERTYPE + 1, ETHERTYPE),
		past + AS_THEY_LIE(IPV4_ADDRESSES),
		past + AS_THEY_LIE(IPV4_ADDRESSES + 4),
		past + SWAPPED(IPV4_END),
		past + BYTES(IPV4_END + BTH, IPV4_END + BTH + 1, IPV4_END + 5, IPV4_END + 4),
		past + SWAPPED(IPV4_END + BTH + SL_BTH_QP_OFFSET),
		past + SWAPPED(IPV4_END + BTH + SL_BTH_PSN_OFFSET),
	};
	struct sl_picked got = sl_pick(frames->data + first, places);
	struct network ip = {
		.data = frames->data + first,
		.end = IPV4_END + tag_bytes,
		.good = sl_equal(got.word[0], SL_ETHERTYPE_IPV4 << 16 | 0x45 << 8 | IPPROTO_UDP) &
			sl_equal(got.word[1] & 0xffff3fff, outer_type << 16) & /* not a fragment */
			sl_equal(got.word[4] & 0xffff, SL_ROCE_UDP_PORT),
		.held_bytes = sl_words_load(frames->held_bytes + first),
		.source = got.word[2],
		.destination = got.word[3],
		.ports = got.word[4],
		.second_word = got.word[5], /* only its upper half, the length, is read */
	};

	if (sl_mask_bits(ip.good) != SL_ALL_LANES)
		return 0;
	return store_facts(&ip, describe_roce(&ip, got.word[5], got.word[6], got.word[7]), first,
			   facts);
}

/* Returns how many frames it has got through, and adds to LEFT those among them that it could not
 * parse. It stops at the first group that has another header. */
SL_VECTOR size_t parse_while_usual(const struct sl_frames *frames, size_t count, unsigned tag_bytes,
				   struct sl_facts *facts, uint64_t *left)
{
	SL_FOR_EACH_GROUP(group, count) {
		unsigned parsed = parse_usual(frames, group.at, tag_bytes, facts);

		if (!parsed)
			return group.done;
		*left |= (uint64_t)(parsed ^ SL_ALL_LANES) << group.at;
	}
	return count;
}
#endif

/* From the frame after DONE. Returns a bit for each that it could not parse. */
static SL_NOINLINE uint64_t parse_common(const struct sl_frames *frames, size_t done, size_t count,
					 struct sl_facts *facts)
{
	uint64_t left = 0;

	SL_FOR_EACH_GROUP(group, count) {
		if (group.done >= done)
			left |= (uint64_t)(parse_lanes(frames, group.at, facts) ^ SL_ALL_LANES)
				<< group.at;
	}
	return left;
}

void SL_WIDE(sl_parse)(const struct sl_frames *frames, unsigned count, struct sl_facts *facts)
{
	uint64_t left = 0;
	size_t done = 0;

	if (count < SL_LANES) {
		sl_parse_scalar(frames, count, facts);
		return;
	}
#ifdef __AVX512VBMI__
	done = sl_load16(frames->data[0] + ETHERTYPE) == SL_ETHERTYPE_VLAN
		       ? parse_while_usual(frames, count, SL_VLAN_BYTES, facts, &left)
		       : parse_while_usual(frames, count, 0, facts, &left);
#endif
	if (done < count)
		left |= parse_common(frames, done, count, facts);
	SL_FOR_EACH_BIT(index, left)
		sl_parse_one(frames, index, facts);
}
