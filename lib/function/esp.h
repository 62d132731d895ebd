/* One port's end of an ESP tunnel: what esp-encrypt and esp-decrypt share.
 *
 * DPDK's ipsec library runs in transport mode here, on packets that we wrap in the outer IP header
 * and unwrap ourselves. On the wire that is tunnel mode (RFC 3884). The library's own tunnel mode
 * carries only one of IPv4 and IPv6 in an association, replaces the Ethernet header and its tags
 * with a fixed one, and leaves the checksum wrong when it passes an ECN mark inward.
 *
 * Owned by the port's TX worker. */
#pragma once

#include <rte_ipsec.h>

#include "function/sequence.h"
#include "function/tunnel.h"
#include "function/window.h"
#include "wire/layers.h"

/* What the library writes behind a packet: up to 17 bytes of padding and trailer, the ICV, the
 * high half of the sequence number, and GCM's associated data. */
#define SL_ESP_TAIL_BYTES (17 + 16 + 4 + 12)

/* The most Ethernet header and tags that an mbuf can describe to it. */
#define SL_ESP_LINK_MAX_BYTES ((1 << RTE_MBUF_L2_LEN_BITS) - 1)

struct sl_esp {
	const struct sl_tunnel *tunnel;
	struct sl_sequence *sequence;
	uint64_t number;	  /* a sender's: the next that the association would use */
	struct sl_window *window; /* a receiver's */
	struct rte_ipsec_session session;
	struct rte_ipsec_sa_prm parameters;
	uint32_t association_bytes;
	struct rte_crypto_sym_xform transforms[2];
	struct sl_crypto crypto;
};

bool sl_esp_start(struct sl_function_port *port, bool is_sender, bool is_live,
		  struct sl_error *error);
void sl_esp_stop(void *state);

/* Starts the association afresh at NUMBER. It allocates nothing, so a worker may call it. */
void sl_esp_seek(struct sl_esp *esp, uint64_t number);

/* The length of a frame's IP packet. 0 if it has none, or less than the header says. */
static inline uint32_t sl_esp_packet_bytes(const struct rte_mbuf *mbuf,
					   const struct sl_layers *layers)
{
	const uint8_t *ip = rte_pktmbuf_mtod_offset(mbuf, const uint8_t *, layers->network_offset);

	if (!layers->network_offset)
		return 0;

	uint32_t bytes = layers->ethertype == SL_ETHERTYPE_IPV4 ? sl_load16(ip + 2)
								: SL_IPV6_BYTES + sl_load16(ip + 4);

	return bytes >= SL_IPV4_BYTES && layers->network_offset + bytes <= mbuf->data_len ? bytes
											  : 0;
}

static inline void sl_esp_set_length(struct rte_mbuf *mbuf, uint32_t frame_bytes)
{
	mbuf->pkt_len = mbuf->data_len = frame_bytes;
}

/* Where an IP header has its two addresses: at its end. */
static inline uint32_t sl_esp_addresses_offset(const struct sl_tunnel *tunnel)
{
	return tunnel->header_bytes - 2 * tunnel->address_bytes;
}

/* Writes the outer header at IP, and the EtherType before it. An IPv4 header is left without its
 * identification, flags and checksum. */
void sl_esp_write_outer(const struct sl_tunnel *tunnel, uint8_t *ip, uint8_t traffic_class,
			uint8_t protocol, uint32_t payload_bytes);
