/* esp-encrypt: puts IP packets into an ESP tunnel, behind their own Ethernet header. */
#include "function/esp.h"

enum {
	DONT_FRAGMENT = 0x40, /* in byte 6 of an IPv4 header */
};

static bool load(struct sl_function *function, struct sl_error *error)
{
	if (!sl_tunnel_load(function, error))
		return false;

	const struct sl_tunnel *tunnel = function->loaded;

	function->head_bytes =
		tunnel->header_bytes + SL_ESP_HEADER_BYTES + tunnel->cipher->iv_bytes;
	function->tail_bytes = SL_ESP_TAIL_BYTES;
	return true;
}

static bool start(struct sl_function_port *port, bool is_live, struct sl_error *error)
{
	return sl_esp_start(port, true, is_live, error);
}

/* The outer header gets the inner one's DSCP, ECN and leave to fragment. */
static enum sl_drop wrap(const struct sl_tunnel *tunnel, struct rte_mbuf *mbuf)
{
	uint8_t *frame = rte_pktmbuf_mtod(mbuf, uint8_t *);
	struct sl_layers layers = sl_layers_of(frame, mbuf->data_len);
	uint32_t link_bytes = layers.network_offset, bytes = sl_esp_packet_bytes(mbuf, &layers);
	bool is_ipv4 = layers.ethertype == SL_ETHERTYPE_IPV4;

	if ((!is_ipv4 && layers.ethertype != SL_ETHERTYPE_IPV6) ||
	    link_bytes > SL_ESP_LINK_MAX_BYTES)
		return SL_DROP_ESP_UNSUPPORTED;
	if (!bytes)
		return SL_DROP_MALFORMED;

	uint8_t *inner = frame + link_bytes, *outer = inner - tunnel->header_bytes;

	memmove(frame - tunnel->header_bytes, frame, link_bytes);
	sl_esp_write_outer(tunnel, outer, is_ipv4 ? inner[1] : sl_load16(inner) >> 4 & 0xff,
			   is_ipv4 ? IPPROTO_IPIP : IPPROTO_IPV6, bytes);
	if (tunnel->header_bytes == SL_IPV4_BYTES)
		outer[6] = is_ipv4 ? inner[6] & DONT_FRAGMENT : DONT_FRAGMENT;
	mbuf->data_off -= tunnel->header_bytes;
	sl_esp_set_length(mbuf, link_bytes + tunnel->header_bytes + bytes);
	mbuf->l2_len = link_bytes;
	mbuf->l3_len = tunnel->header_bytes;
	return SL_PASS;
}

/* The library has used the bare sequence number as the nonce. For CBC it encrypts the nonce's block
 * along with the rest, which makes of it the unpredictable vector that CBC needs. */
static void set_nonce(const struct sl_esp *esp, struct rte_mbuf *mbuf,
		      struct rte_crypto_op *operation, uint64_t number)
{
	uint64_t nonce = rte_cpu_to_be_64(number + esp->sequence->nonce_offset);
	uint32_t offset = mbuf->l2_len + mbuf->l3_len + SL_ESP_HEADER_BYTES;

	memcpy(rte_pktmbuf_mtod_offset(mbuf, uint8_t *, offset), &nonce, sizeof(nonce));
	if (!esp->tunnel->cipher->hmac)
		memcpy((uint8_t *)operation + SL_CRYPTO_IV_OFFSET + SL_GCM_SALT_BYTES, &nonce,
		       sizeof(nonce));
}

static enum sl_drop finish(struct sl_esp *esp, struct rte_mbuf *mbuf,
			   const struct rte_crypto_op *operation, uint64_t number)
{
	uint8_t *outer = rte_pktmbuf_mtod_offset(mbuf, uint8_t *, mbuf->l2_len);

	if (operation->status != RTE_CRYPTO_OP_STATUS_SUCCESS ||
	    !rte_ipsec_pkt_process(&esp->session, &mbuf, 1))
		return SL_DROP_CRYPTO_FAILED;
	if (esp->tunnel->header_bytes == SL_IPV4_BYTES) {
		sl_store16(outer + 4, number & 0xffff);
		sl_store16(outer + 10, rte_be_to_cpu_16(~rte_raw_cksum(outer, SL_IPV4_BYTES)));
	}
	return SL_PASS;
}

/* Numbers and encrypts wrapped packets. A reason that it returns holds for them all. */
static enum sl_drop encrypt(struct sl_esp *esp, struct rte_mbuf **mbufs, unsigned count,
			    uint64_t *first)
{
	struct rte_crypto_op **operations = esp->crypto.operations;

	if (!sl_sequence_take(esp->sequence, count, esp->tunnel->has_esn ? INT64_MAX : UINT32_MAX,
			      first))
		return SL_DROP_ESP_EXHAUSTED;
	if (sl_unlikely(*first != esp->number)) /* another port has taken some */
		sl_esp_seek(esp, *first);
	esp->number += count;
	/* It refuses only for want of room or numbers, and both have been seen to. */
	if (rte_ipsec_pkt_crypto_prepare(&esp->session, mbufs, operations, count) != count)
		return SL_DROP_CRYPTO_FAILED;
	for (unsigned i = 0; i < count; i++)
		set_nonce(esp, mbufs[i], operations[i], *first + i);
	sl_crypto_run(&esp->crypto, count);
	return SL_PASS;
}

static void run(struct sl_function_port *port, struct sl_batch *batch)
{
	struct sl_esp *esp = port->state;
	struct rte_mbuf *wrapped[SL_BURST];
	unsigned count = 0;
	uint64_t first;

	for (unsigned i = 0; i < batch->count; i++) {
		batch->verdicts[i] = wrap(esp->tunnel, batch->mbufs[i]);
		if (batch->verdicts[i] == SL_PASS)
			wrapped[count++] = batch->mbufs[i];
	}
	if (!count)
		return;

	enum sl_drop verdict = encrypt(esp, wrapped, count, &first);

	for (unsigned i = 0, done = 0; i < batch->count; i++) {
		if (batch->verdicts[i] != SL_PASS)
			continue;
		batch->verdicts[i] = verdict != SL_PASS
					     ? verdict
					     : finish(esp, batch->mbufs[i],
						      esp->crypto.operations[done], first + done);
		done++;
	}
}

static uint32_t leaving_bytes(const void *loaded, uint32_t frame_bytes, uint32_t link_bytes)
{
	const struct sl_tunnel *tunnel = loaded;
	const struct sl_cipher *cipher = tunnel->cipher;
	uint32_t padding_bytes =
		(link_bytes - frame_bytes - SL_ESP_TRAILER_BYTES) & (cipher->block_bytes - 1);

	return frame_bytes + padding_bytes + sl_tunnel_overhead_bytes(tunnel);
}

static void report(const struct sl_function *function, json_t *report)
{
	for (unsigned i = 0; i < SL_PORTS_MAX; i++) {
		const struct sl_esp *esp = function->ports[i] ? function->ports[i]->state : NULL;

		if (esp)
			json_object_set_new(report, "next_sequence",
					    json_integer((json_int_t)esp->sequence->next));
	}
}

const struct sl_function_type sl_esp_encrypt_type = {
	.name = "esp-encrypt",
	.keys = sl_tunnel_keys,
	.needs_eal = true,
	.load = load,
	.unload = sl_tunnel_unload,
	.is_same = sl_tunnel_is_same,
	.start = start,
	.stop = sl_esp_stop,
	.run = run,
	.leaving_bytes = leaving_bytes,
	.report = report,
};
