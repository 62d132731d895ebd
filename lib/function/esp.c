#include "function/esp.h"

#include <rte_cryptodev.h>

#include "base/memory.h"
#include "function/settings.h"

enum {
	GCM_NONCE_BYTES = 12,
	OUTER_HOP_LIMIT = 64,
};

static void describe_gcm(struct sl_esp *esp, bool is_sender)
{
	const struct sl_tunnel *tunnel = esp->tunnel;

	esp->transforms[0].type = RTE_CRYPTO_SYM_XFORM_AEAD;
	esp->transforms[0].aead = (struct rte_crypto_aead_xform){
		.op = is_sender ? RTE_CRYPTO_AEAD_OP_ENCRYPT : RTE_CRYPTO_AEAD_OP_DECRYPT,
		.algo = RTE_CRYPTO_AEAD_AES_GCM,
		.key = { tunnel->key, tunnel->cipher->key_bytes },
		.iv = { SL_CRYPTO_IV_OFFSET, GCM_NONCE_BYTES },
		.digest_length = tunnel->cipher->icv_bytes,
		.aad_length = SL_ESP_HEADER_BYTES + (tunnel->has_esn ? sizeof(uint32_t) : 0),
	};
}

static void describe_cbc(struct sl_esp *esp, bool is_sender)
{
	const struct sl_tunnel *tunnel = esp->tunnel;
	const struct sl_cipher *cipher = tunnel->cipher;
	struct rte_crypto_sym_xform *cbc = &esp->transforms[!is_sender];
	struct rte_crypto_sym_xform *hmac = &esp->transforms[is_sender];

	cbc->type = RTE_CRYPTO_SYM_XFORM_CIPHER;
	cbc->cipher = (struct rte_crypto_cipher_xform){
		.op = is_sender ? RTE_CRYPTO_CIPHER_OP_ENCRYPT : RTE_CRYPTO_CIPHER_OP_DECRYPT,
		.algo = RTE_CRYPTO_CIPHER_AES_CBC,
		.key = { tunnel->key, cipher->key_bytes },
		.iv = { SL_CRYPTO_IV_OFFSET, cipher->iv_bytes },
	};
	hmac->type = RTE_CRYPTO_SYM_XFORM_AUTH;
	hmac->auth = (struct rte_crypto_auth_xform){
		.op = is_sender ? RTE_CRYPTO_AUTH_OP_GENERATE : RTE_CRYPTO_AUTH_OP_VERIFY,
		.algo = cipher->hmac,
		.key = { tunnel->key + cipher->key_bytes, cipher->extra_key_bytes },
		.digest_length = cipher->icv_bytes,
	};
	esp->transforms[0].next = &esp->transforms[1];
}

static void describe(struct sl_esp *esp, bool is_sender)
{
	const struct sl_tunnel *tunnel = esp->tunnel;

	if (tunnel->cipher->hmac)
		describe_cbc(esp, is_sender);
	else
		describe_gcm(esp, is_sender);
	esp->parameters.crypto_xform = esp->transforms;
	esp->parameters.trs.proto =
		tunnel->header_bytes == SL_IPV4_BYTES ? IPPROTO_IPIP : IPPROTO_IPV6;
	esp->parameters.ipsec_xform = (struct rte_security_ipsec_xform){
		.spi = tunnel->spi,
		.salt = sl_load_raw32(tunnel->key + tunnel->cipher->key_bytes),
		.options.esn = tunnel->has_esn,
		.direction = is_sender ? RTE_SECURITY_IPSEC_SA_DIR_EGRESS
				       : RTE_SECURITY_IPSEC_SA_DIR_INGRESS,
		.proto = RTE_SECURITY_IPSEC_SA_PROTO_ESP,
		.mode = RTE_SECURITY_IPSEC_SA_MODE_TRANSPORT,
		/* It needs a window of its own only to infer the high half of a number. */
		.replay_win_sz = tunnel->has_esn ? SL_WINDOW_MAX_PACKETS : 0,
	};
}

void sl_esp_seek(struct sl_esp *esp, uint64_t number)
{
	esp->number = esp->parameters.ipsec_xform.esn.value = number;
	/* Had it failed with these parameters, preparing the session would have too. */
	rte_ipsec_sa_init(esp->session.sa, &esp->parameters, esp->association_bytes);
}

static bool open_sequence(struct sl_esp *esp, bool is_sender, bool is_live, struct sl_error *error)
{
	bool has_file = is_live && (is_sender || esp->tunnel->has_esn);
	char *path = has_file ? sl_tunnel_sequence_path(esp->tunnel, is_sender) : NULL;

	esp->sequence = sl_sequence_open(path, is_sender, error);
	free(path);
	return esp->sequence;
}

static bool open_association(struct sl_esp *esp, struct sl_error *error)
{
	int bytes = rte_ipsec_sa_size(&esp->parameters);

	if (bytes < 0)
		return sl_fail(error, "DPDK's ipsec library refuses it: %s", strerror(-bytes));
	esp->association_bytes = bytes;
	esp->session.sa = sl_pages_alloc(bytes, error);
	if (!esp->session.sa)
		return false;
	esp->session.type = RTE_SECURITY_ACTION_TYPE_NONE;
	esp->session.crypto.ses = esp->crypto.session;
	sl_esp_seek(esp, esp->sequence->next);
	return !rte_ipsec_session_prepare(&esp->session) ||
	       sl_fail(error, "DPDK's ipsec library refuses its cipher");
}

bool sl_esp_start(struct sl_function_port *port, bool is_sender, bool is_live,
		  struct sl_error *error)
{
	struct sl_esp *esp = port->state = sl_pages_alloc(sizeof(*esp), error);

	if (!esp)
		return false;
	esp->tunnel = port->function->loaded;
	describe(esp, is_sender);
	return (sl_crypto_open(&esp->crypto, esp->tunnel->driver, esp->transforms, error) &&
		open_sequence(esp, is_sender, is_live, error) && open_association(esp, error)) ||
	       sl_setting_blame(port->function, NULL, error);
}

void sl_esp_stop(void *state)
{
	struct sl_esp *esp = state;

	sl_crypto_close(&esp->crypto);
	sl_sequence_close(esp->sequence);
	sl_pages_free(esp->session.sa);
	sl_pages_free(esp->window);
	sl_pages_free(esp);
}

void sl_esp_write_outer(const struct sl_tunnel *tunnel, uint8_t *ip, uint8_t traffic_class,
			uint8_t protocol, uint32_t payload_bytes)
{
	if (tunnel->header_bytes == SL_IPV4_BYTES) {
		sl_store16(ip - 2, SL_ETHERTYPE_IPV4);
		sl_store32(ip, 0x45U << 24 | traffic_class << 16 | (SL_IPV4_BYTES + payload_bytes));
		sl_store32(ip + 4, 0);
		sl_store32(ip + 8, OUTER_HOP_LIMIT << 24 | protocol << 16);
		memcpy(ip + 12, tunnel->addresses, 2 * 4);
	} else {
		sl_store16(ip - 2, SL_ETHERTYPE_IPV6);
		sl_store32(ip, 6U << 28 | traffic_class << 20);
		sl_store32(ip + 4, payload_bytes << 16 | protocol << 8 | OUTER_HOP_LIMIT);
		memcpy(ip + 8, tunnel->addresses, 2 * 16);
	}
}
