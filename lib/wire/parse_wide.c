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
	sl_signed_words good, held_bytes;
	sl_words source, destination, protocol;
	sl_words transport_bytes;
	sl_words ports, second_word; /* of the transport header, in the host's order */
};

/* What the transport decides of struct sl_facts. */
struct transport {
	sl_signed_words good;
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
SL_VECTOR void skip_tags(const uint8_t *const *frames, sl_signed_words tagged,
			 const uint8_t **untagged)
{
	for (size_t lane = 0; lane < SL_LANES; lane++)
		untagged[lane] = frames[lane] + (uint32_t)(tagged[lane] & SL_VLAN_BYTES);
}

/* RC's opcodes fit in registers. */
SL_VECTOR sl_words look_up(sl_words opcodes)
{
	if (sl_unlikely(sl_words_lanes((sl_signed_words)opcodes >= RC_OPCODES)))
		return sl_words_gather(sl_opcodes, opcodes);
	return sl_words_look_up(sl_opcodes, opcodes);
}

SL_VECTOR struct transport read_roce(const struct network *ip)
{
	struct sl_block bth = load_columns(ip->data, ip->end + BTH);
	sl_words opcode = look_up(bth.word[0] & 0xff);
	sl_words header_bytes = opcode >> 16 & 0xff, length_offset = opcode >> 24;
	sl_signed_words sized = length_offset == RETH_LENGTH_FROM_BTH;
	sl_words pad_bytes = bth.word[0] >> 12 & 3, stated_bytes = { 0 };

	if (sl_words_lanes(sized)) /* it lies in the frame's second cache line */
		stated_bytes =
			sl_words_from_big_endian(load_columns(ip->data, ip->end + RETH).word[3]);
	return (struct transport){
		.good = (header_bytes != 0) & (sized | (length_offset == 0)) &
			(ip->held_bytes >= (int)ip->end + RETH + (sized & SL_RETH_BYTES)),
		.selector = sl_words_from_big_endian(bth.word[1]) & SL_QP_MASK,
		.sequence = sl_words_from_big_endian(bth.word[2]) & SL_PSN_MASK,
		.payload_bytes = sl_words_at_least_zero((ip->second_word >> 16) - header_bytes -
							pad_bytes - (SL_UDP_BYTES + SL_ICRC_BYTES)),
		.stated_bytes = stated_bytes & (sl_words)sized,
		.traits = opcode & 0xffff,
	};
}

SL_VECTOR struct transport read_streams(const struct network *ip)
{
	sl_signed_words tcp = ip->protocol == IPPROTO_TCP, udp = ip->protocol == IPPROTO_UDP;
	sl_words flags = load_columns(ip->data, ip->end).word[3];
	sl_signed_words syn = (flags & TCP_SYN_IN_WORD) != 0;
	sl_words tcp_bytes = sl_words_at_least_zero(ip->transport_bytes - (flags >> 2 & 0x3c));
	sl_signed_words tcp_traits =
		SL_SEQUENCED | (syn & SL_SYN) | ((tcp_bytes == 0) & SL_CONTROL);

	return (struct transport){
		.good = (udp | (tcp & ((sl_signed_words)ip->transport_bytes > 0))) &
			(ip->held_bytes >=
			 (int)ip->end + SL_UDP_BYTES + (tcp & (SL_TCP_BYTES - SL_UDP_BYTES))),
		.selector = ip->protocol << 24 ^ ip->ports * SL_HASH_A,
		.sequence = (ip->second_word - (sl_words)syn) & (sl_words)tcp,
		.payload_bytes = sl_words_choose(
			tcp, tcp_bytes,
			sl_words_at_least_zero((ip->second_word >> 16) - SL_UDP_BYTES)),
		.traits = SL_STREAM | (sl_words)(tcp & tcp_traits),
	};
}

/* Returns a bit for each of the frames from FIRST whose facts it has stored. */
SL_VECTOR unsigned read_transport(const struct network *ip, unsigned first, struct sl_facts *facts)
{
	sl_signed_words roce =
		(ip->protocol == IPPROTO_UDP) & ((ip->ports & 0xffff) == SL_ROCE_UDP_PORT);
	struct transport own = { 0 };

	if (sl_words_lanes(roce))
		own = read_roce(ip);
	if (sl_words_lanes(roce) != SL_ALL_LANES) {
		struct transport other = read_streams(ip);

		own.good = (roce & own.good) | (~roce & other.good);
		own.selector = sl_words_choose(roce, own.selector, other.selector);
		own.sequence = sl_words_choose(roce, own.sequence, other.sequence);
		own.payload_bytes = sl_words_choose(roce, own.payload_bytes, other.payload_bytes);
		own.stated_bytes &= (sl_words)roce;
		own.traits = sl_words_choose(roce, own.traits, other.traits);
	}
	sl_words_store(facts->flow + first, hash3(ip->source, ip->destination, own.selector));
	sl_words_store(facts->source + first, ip->source);
	sl_words_store(facts->destination + first, ip->destination);
	sl_words_store(facts->ports + first, ip->ports);
	sl_words_store(facts->sequence + first, own.sequence);
	sl_words_store(facts->payload_bytes + first, own.payload_bytes);
	sl_words_store(facts->stated_bytes + first, own.stated_bytes);
	sl_words_store(facts->traits + first, own.traits);
	return sl_words_lanes(ip->good & own.good);
}

/* HEAD, here and below, starts at the EtherType. */
SL_VECTOR void read_ipv4(struct network *ip, struct sl_block head)
{
	struct sl_block rest = load_columns(ip->data, IPV4_ADDRESSES);

	ip->end = IPV4_END;
	ip->good &= (head.word[2] & __builtin_bswap16(0x3fff)) == 0; /* not a fragment */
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
		.held_bytes = (sl_signed_words)sl_words_load(frames->held_bytes + first),
	};
	const uint8_t *untagged[SL_LANES];
	struct sl_block head = load_columns(ip.data, ETHERTYPE);
	sl_signed_words tagged = (head.word[0] & 0xffff) == __builtin_bswap16(SL_ETHERTYPE_VLAN);

	if (sl_words_lanes(tagged)) {
		skip_tags(ip.data, tagged, untagged);
		ip.data = untagged;
		ip.held_bytes -= tagged & SL_VLAN_BYTES;
		head = load_columns(ip.data, ETHERTYPE);
	}

	sl_words type = sl_words_from_big_endian(head.word[0]);

	ip.good = type >> 8 == (SL_ETHERTYPE_IPV4 << 8 | 0x45); /* without options */
	if (sl_likely(sl_words_lanes(ip.good))) {
		read_ipv4(&ip, head);
		return read_transport(&ip, first, facts);
	}
	ip.good = type >> 12 == (SL_ETHERTYPE_IPV6 << 4 | 6);
	if (!sl_words_lanes(ip.good))
		return 0;
	read_ipv6(&ip, head);
	return read_transport(&ip, first, facts);
}

void SL_WIDE(sl_parse)(const struct sl_frames *frames, unsigned count, struct sl_facts *facts)
{
	uint64_t left = 0;

	if (count < SL_LANES) {
		sl_parse_scalar(frames, count, facts);
		return;
	}
	SL_FOR_EACH_GROUP(group, count)
		left |= (uint64_t)(parse_lanes(frames, group.at, facts) ^ SL_ALL_LANES) << group.at;
	SL_FOR_EACH_BIT(index, left)
		sl_parse_one(frames, index, facts);
}
