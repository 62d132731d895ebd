/* check: drops what its receiver would drop for a wrong IP, TCP or UDP checksum or RoCE ICRC. */
#include <netinet/ip.h>

#include "base/memory.h"
#include "function/function.h"
#include "wire/icrc.h"
#include "wire/layers.h"
#include "wire/roce.h"

enum {
	VERIFIED,   /* to the end of its payload */
	UNVERIFIED, /* passed for want of anything to compare */
	OUTCOMES,
};

struct checker {
	sl_icrc_fn *icrc;
};

/* One frame. Its transport header and payload are all there. */
struct segment {
	const uint8_t *ip, *header;
	uint32_t bytes;
	bool is_ipv4;
};

/* RFC 1071's sum, 32 bits at a time, in the host's byte order. The compiler vectorises it. */
static uint64_t sum_of(const uint8_t *data, uint32_t bytes)
{
	uint64_t sum = 0;
	size_t words = bytes / 4;
	uint32_t last = 0;

	for (size_t i = 0; i < words; i++)
		sum += sl_load_raw32(data + 4 * i);
	if (bytes % 4)
		memcpy(&last, data + 4 * words, bytes % 4);
	return sum + last;
}

static bool sums_to_ones(uint64_t sum)
{
	return sum % 0xffff == 0;
}

static bool has_good_checksum(const struct segment *segment, uint8_t protocol)
{
	uint64_t pseudo_header =
		segment->is_ipv4 ? sum_of(segment->ip + 12, 8) : sum_of(segment->ip + 8, 32);

	pseudo_header += rte_cpu_to_be_32(protocol + segment->bytes);
	return sums_to_ones(pseudo_header + sum_of(segment->header, segment->bytes));
}

static enum sl_drop check_icrc(const struct checker *checker, const struct segment *segment,
			       uint32_t skipped_bytes)
{
	uint32_t header_offset = segment->header - segment->ip;
	uint32_t covered_bytes = header_offset + segment->bytes - SL_ICRC_BYTES;

	if (segment->bytes < skipped_bytes + SL_BTH_BYTES + SL_ICRC_BYTES)
		return SL_DROP_MALFORMED;

	uint32_t icrc = checker->icrc(segment->ip, header_offset + skipped_bytes, covered_bytes);

	return icrc == rte_le_to_cpu_32(sl_load_raw32(segment->ip + covered_bytes))
		       ? SL_PASS
		       : SL_DROP_BAD_ICRC;
}

static enum sl_drop check_udp(const struct checker *checker, struct segment *segment,
			      bool *verified)
{
	const uint8_t *udp = segment->header;

	if (segment->bytes < SL_UDP_BYTES || sl_load16(udp + 4) < SL_UDP_BYTES ||
	    sl_load16(udp + 4) > segment->bytes)
		return SL_DROP_MALFORMED;
	segment->bytes = sl_load16(udp + 4);

	/* Zero is "none", which RoCE and tunnels send over IPv6 too (RFC 6935). */
	bool has_checksum = sl_load16(udp + 6), is_roce = sl_load16(udp + 2) == SL_ROCE_UDP_PORT;

	*verified = has_checksum || is_roce;
	if (has_checksum && !has_good_checksum(segment, IPPROTO_UDP))
		return SL_DROP_BAD_UDP_CHECKSUM;
	return is_roce ? check_icrc(checker, segment, SL_UDP_BYTES) : SL_PASS;
}

/* A checksum then covers the final destination, which the IP header does not show yet. */
static bool is_source_routed(const struct segment *segment)
{
	const uint8_t *at = segment->ip + (segment->is_ipv4 ? SL_IPV4_BYTES : SL_IPV6_BYTES);

	if (segment->is_ipv4) {
		for (; at + 2 < segment->header && *at;
		     at += *at == IPOPT_NOP ? 1 : SL_MAX(at[1], 2)) {
			if (*at == IPOPT_LSRR || *at == IPOPT_SSRR)
				return at[2] <= at[1];
		}
		return false;
	}
	for (uint8_t type = segment->ip[6]; at < segment->header;
	     type = at[0], at += 8 * (at[1] + 1)) {
		if (type == IPPROTO_ROUTING && at[3])
			return true;
	}
	return false;
}

static enum sl_drop check_transport(const struct checker *checker, const struct sl_layers *layers,
				    struct segment *segment, bool *verified)
{
	if (layers->ethertype == SL_ETHERTYPE_ROCE_V1) {
		*verified = layers->protocol == SL_GRH_NEXT_IS_BTH;
		return *verified ? check_icrc(checker, segment, 0) : SL_PASS;
	}
	if (is_source_routed(segment))
		return SL_PASS;
	if (layers->protocol == IPPROTO_UDP)
		return check_udp(checker, segment, verified);
	if (layers->protocol != IPPROTO_TCP)
		return SL_PASS;
	*verified = true;
	if (segment->bytes < SL_TCP_BYTES)
		return SL_DROP_MALFORMED;
	return has_good_checksum(segment, IPPROTO_TCP) ? SL_PASS : SL_DROP_BAD_TCP_CHECKSUM;
}

static enum sl_drop check(const struct checker *checker, const struct rte_mbuf *mbuf,
			  bool *verified)
{
	const uint8_t *frame = rte_pktmbuf_mtod(mbuf, const uint8_t *);
	struct sl_layers layers = sl_layers_of(frame, mbuf->data_len);
	struct segment segment = { frame + layers.network_offset, frame + layers.transport_offset,
				   layers.transport_bytes, layers.ethertype == SL_ETHERTYPE_IPV4 };
	uint32_t end = layers.transport_offset + layers.transport_bytes;

	if (!layers.network_offset) {
		bool claims_ip = segment.is_ipv4 || layers.ethertype == SL_ETHERTYPE_IPV6;

		return claims_ip && mbuf->data_len == mbuf->pkt_len ? SL_DROP_MALFORMED : SL_PASS;
	}
	if (segment.is_ipv4 && !sums_to_ones(sum_of(segment.ip, (segment.ip[0] & 0x0f) * 4)))
		return SL_DROP_BAD_IP_CHECKSUM;
	if (end > mbuf->pkt_len)
		return SL_DROP_MALFORMED;
	if (layers.is_fragment || end > mbuf->data_len)
		return SL_PASS;
	return check_transport(checker, &layers, &segment, verified);
}

static void run(struct sl_function_port *port, struct sl_batch *batch)
{
	uint64_t outcomes[OUTCOMES] = { 0 };

	for (unsigned i = 0; i < batch->count; i++) {
		bool verified = false;

		batch->verdicts[i] = check(port->function->loaded, batch->mbufs[i], &verified);
		outcomes[verified ? VERIFIED : UNVERIFIED] += batch->verdicts[i] == SL_PASS;
	}
	for (unsigned i = 0; i < OUTCOMES; i++)
		sl_counter_add(&port->counters[i], outcomes[i]);
}

static bool load(struct sl_function *function, struct sl_error *error SL_UNUSED)
{
	struct checker *checker = function->loaded = sl_alloc(1, sizeof(*checker));

	checker->icrc = sl_icrc_choose();
	snprintf(function->counter_names[VERIFIED], SL_NAME_BYTES, "verified");
	snprintf(function->counter_names[UNVERIFIED], SL_NAME_BYTES, "unverified");
	return true;
}

const struct sl_function_type sl_check_type = {
	.name = "check",
	.takes_cut_frames = true,
	.load = load,
	.unload = free,
	.run = run,
};
