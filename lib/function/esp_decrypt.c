/* esp-decrypt: takes IP packets out of an ESP tunnel, and keeps the Ethernet header. */
#include "base/memory.h"
#include "function/esp.h"
#include "wire/mark.h"

enum {
	ECN_CONGESTED = 3,
	HEADER_MAX_BYTES = (1 << RTE_MBUF_L3_LEN_BITS) - 1,
};

static bool load(struct sl_function *function, struct sl_error *error)
{
	function->tail_bytes = SL_ESP_TAIL_BYTES;
	return sl_tunnel_load(function, error);
}

static bool start(struct sl_function_port *port, bool is_live, struct sl_error *error)
{
	if (!sl_esp_start(port, false, is_live, error))
		return false;

	struct sl_esp *esp = port->state;

	esp->window = sl_pages_alloc(sizeof(*esp->window), error);
	if (!esp->window)
		return false;
	esp->window->packets = esp->tunnel->window_packets;
	esp->window->top = esp->number;
	esp->window->floor = esp->number > 1 ? esp->number : 0; /* a new sequence stands at 1 too */
	return true;
}

/* Checks all that the library takes on trust, and tells it where the ESP header is. */
static enum sl_drop admit(const struct sl_esp *esp, struct rte_mbuf *mbuf, uint64_t *number)
{
	const struct sl_tunnel *tunnel = esp->tunnel;
	const uint8_t *frame = rte_pktmbuf_mtod(mbuf, const uint8_t *);
	struct sl_layers layers = sl_layers_of(frame, mbuf->data_len);
	uint32_t link_bytes = layers.network_offset, bytes = sl_esp_packet_bytes(mbuf, &layers);
	uint32_t header_bytes = layers.transport_offset - link_bytes;
	uint32_t least_bytes = sl_tunnel_overhead_bytes(tunnel) - tunnel->header_bytes;
	uint16_t ethertype =
		tunnel->header_bytes == SL_IPV4_BYTES ? SL_ETHERTYPE_IPV4 : SL_ETHERTYPE_IPV6;

	if (layers.protocol != IPPROTO_ESP || layers.is_fragment ||
	    link_bytes > SL_ESP_LINK_MAX_BYTES || header_bytes > HEADER_MAX_BYTES)
		return SL_DROP_ESP_UNSUPPORTED;
	if (bytes < header_bytes + least_bytes)
		return SL_DROP_MALFORMED;
	if (layers.ethertype != ethertype ||
	    sl_load32(frame + layers.transport_offset) != tunnel->spi ||
	    memcmp(frame + link_bytes + sl_esp_addresses_offset(tunnel), tunnel->addresses,
		   2 * tunnel->address_bytes) != 0)
		return SL_DROP_ESP_UNKNOWN_SPI;
	*number = sl_load32(frame + layers.transport_offset + sizeof(tunnel->spi));
	if (tunnel->has_esn)
		*number = sl_window_extend(esp->window, *number);
	if (!sl_window_is_fresh(esp->window, *number))
		return SL_DROP_ESP_REPLAYED;
	sl_esp_set_length(mbuf, link_bytes + bytes);
	mbuf->l2_len = link_bytes;
	mbuf->l3_len = header_bytes;
	return SL_PASS;
}

/* Removes the outer header, and passes its congestion mark on. */
static enum sl_drop unwrap(const struct sl_tunnel *tunnel, struct rte_mbuf *mbuf)
{
	uint8_t *frame = rte_pktmbuf_mtod(mbuf, uint8_t *);
	uint32_t link_bytes = mbuf->l2_len, header_bytes = mbuf->l3_len;
	uint8_t protocol = sl_layers_of(frame, link_bytes + header_bytes).protocol;
	uint8_t ecn = frame[link_bytes + 1] >> (tunnel->header_bytes == SL_IPV4_BYTES ? 0 : 4) & 3;

	if (protocol != IPPROTO_IPIP && protocol != IPPROTO_IPV6)
		return protocol == IPPROTO_NONE ? SL_DROP_ESP_DUMMY : SL_DROP_ESP_UNSUPPORTED;
	sl_store16(frame + link_bytes - 2,
		   protocol == IPPROTO_IPIP ? SL_ETHERTYPE_IPV4 : SL_ETHERTYPE_IPV6);
	frame = memmove(frame + header_bytes, frame, link_bytes);
	rte_pktmbuf_adj(mbuf, header_bytes);

	struct sl_layers inner = sl_layers_of(frame, mbuf->data_len);
	uint32_t bytes = sl_esp_packet_bytes(mbuf, &inner);

	if (!bytes)
		return SL_DROP_MALFORMED;
	sl_esp_set_length(mbuf, link_bytes + bytes); /* a sender may pad to hide the length */
	if (ecn == ECN_CONGESTED)
		sl_mark_congestion(frame, mbuf->data_len);
	return SL_PASS;
}

static enum sl_drop finish(struct sl_esp *esp, struct rte_mbuf *mbuf,
			   const struct rte_crypto_op *operation, uint64_t number)
{
	if (operation->status != RTE_CRYPTO_OP_STATUS_SUCCESS)
		return operation->status == RTE_CRYPTO_OP_STATUS_AUTH_FAILED
			       ? SL_DROP_ESP_AUTH_FAILED
			       : SL_DROP_CRYPTO_FAILED;
	if (!sl_window_is_fresh(esp->window, number)) /* its twin was in the same burst */
		return SL_DROP_ESP_REPLAYED;
	sl_window_accept(esp->window, number);
	if (!rte_ipsec_pkt_process(&esp->session, &mbuf, 1)) /* wrong padding */
		return SL_DROP_MALFORMED;
	return unwrap(esp->tunnel, mbuf);
}

static void run(struct sl_function_port *port, struct sl_batch *batch)
{
	struct sl_esp *esp = port->state;
	struct rte_crypto_op **operations = esp->crypto.operations;
	uint64_t numbers[SL_BURST] = { 0 };
	unsigned count = 0;

	/* One at a time, because the library reorders a burst in which one fails. */
	for (unsigned i = 0; i < batch->count; i++) {
		batch->verdicts[i] = admit(esp, batch->mbufs[i], &numbers[i]);
		if (batch->verdicts[i] != SL_PASS)
			continue;
		if (rte_ipsec_pkt_crypto_prepare(&esp->session, &batch->mbufs[i],
						 &operations[count], 1))
			count++;
		else
			batch->verdicts[i] = SL_DROP_MALFORMED;
	}
	sl_crypto_run(&esp->crypto, count);
	for (unsigned i = 0, done = 0; i < batch->count; i++) {
		if (batch->verdicts[i] == SL_PASS)
			batch->verdicts[i] =
				finish(esp, batch->mbufs[i], operations[done++], numbers[i]);
	}
	sl_sequence_note(esp->sequence, esp->window->top);
}

static uint32_t leaving_bytes(const void *loaded, uint32_t frame_bytes, uint32_t link_bytes)
{
	uint32_t overhead_bytes = sl_tunnel_overhead_bytes(loaded);

	return frame_bytes > link_bytes + overhead_bytes ? frame_bytes - overhead_bytes
							 : frame_bytes;
}

/* A forgery costs what a real packet does: the drivers decrypt before they compare. */
static void adapt_sample(const void *loaded, struct rte_mbuf *mbuf)
{
	const struct sl_tunnel *tunnel = loaded;
	uint8_t *ip = rte_pktmbuf_mtod_offset(mbuf, uint8_t *, SL_ETHERNET_BYTES);
	uint32_t clear_bytes =
		SL_ETHERNET_BYTES + sl_tunnel_overhead_bytes(tunnel) - SL_ESP_TRAILER_BYTES;

	sl_esp_set_length(mbuf, mbuf->pkt_len - (mbuf->pkt_len - clear_bytes) %
							tunnel->cipher->block_bytes);
	sl_esp_write_outer(tunnel, ip, 0, IPPROTO_ESP,
			   mbuf->pkt_len - SL_ETHERNET_BYTES - tunnel->header_bytes);
	sl_store32(ip + tunnel->header_bytes, tunnel->spi);
	sl_store32(ip + tunnel->header_bytes + sizeof(tunnel->spi), 2);
}

const struct sl_function_type sl_esp_decrypt_type = {
	.name = "esp-decrypt",
	.keys = sl_tunnel_keys,
	.needs_eal = true,
	.load = load,
	.unload = sl_tunnel_unload,
	.is_same = sl_tunnel_is_same,
	.start = start,
	.stop = sl_esp_stop,
	.run = run,
	.leaving_bytes = leaving_bytes,
	.adapt_sample = adapt_sample,
};
