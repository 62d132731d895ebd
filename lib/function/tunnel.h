/* An ESP tunnel as its section and key file describe it, for esp-encrypt and esp-decrypt. */
#pragma once

#include "function/crypto.h"
#include "function/function.h"

#define SL_ESP_HEADER_BYTES 8  /* the SPI and the sequence number */
#define SL_ESP_TRAILER_BYTES 2 /* the padding's length and the protocol */
#define SL_GCM_SALT_BYTES 4

struct sl_cipher {
	const char *name;
	enum rte_crypto_auth_algorithm hmac; /* beside CBC; 0 for GCM */
	uint8_t key_bytes;
	uint8_t extra_key_bytes; /* GCM's salt, or the HMAC's key */
	uint8_t iv_bytes, block_bytes, icv_bytes;
};

struct sl_tunnel {
	const struct sl_cipher *cipher;
	enum sl_crypto_driver driver;
	uint32_t spi;
	bool has_esn; /* sequence numbers of 64 bits */
	uint32_t window_packets;

	uint32_t header_bytes;	   /* the outer IP header's: it tells IPv4 from IPv6 */
	uint32_t address_bytes;	   /* of one */
	uint8_t addresses[2 * 16]; /* the source and then the destination, as in that header */

	char *state_dir;
	uint8_t key[64]; /* the cipher's, and then the extra one */
};

extern const char *const sl_tunnel_keys[];

/* For struct sl_function_type. */
bool sl_tunnel_load(struct sl_function *function, struct sl_error *error);
void sl_tunnel_unload(void *loaded);
bool sl_tunnel_is_same(const void *loaded, const void *other);

/* The file for its sequence numbers. Release with free(). */
char *sl_tunnel_sequence_path(const struct sl_tunnel *tunnel, bool is_sender);

/* What it adds to a packet, besides padding. */
static inline uint32_t sl_tunnel_overhead_bytes(const struct sl_tunnel *tunnel)
{
	return tunnel->header_bytes + SL_ESP_HEADER_BYTES + tunnel->cipher->iv_bytes +
	       SL_ESP_TRAILER_BYTES + tunnel->cipher->icv_bytes;
}
