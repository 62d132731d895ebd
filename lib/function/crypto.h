/* One session on a software crypto device of its own, used as if it were synchronous.
 *
 * DPDK also has a really synchronous interface. It is not used because the openssl driver lacks
 * it, ipsec_mb allocates on a worker's first call to it, and it leaves no moment at which to choose
 * the nonce. Owned by one worker once it is made. */
#pragma once

#include <rte_crypto.h>

#include "base/error.h"

/* Where an operation keeps its initialisation vector. */
#define SL_CRYPTO_IV_OFFSET (sizeof(struct rte_crypto_op) + sizeof(struct rte_crypto_sym_op))
#define SL_CRYPTO_IV_BYTES 16

enum sl_crypto_driver {
	SL_CRYPTO_AUTO, /* the first of the others that works */
	SL_CRYPTO_IPSEC_MB,
	SL_CRYPTO_OPENSSL,
};

extern const char *const sl_crypto_driver_names[]; /* ends with NULL */

struct sl_crypto {
	enum sl_crypto_driver driver;
	char device_name[48]; /* empty while there is no device */
	uint8_t device;
	struct rte_mempool *session_pool;
	void *session;
	struct rte_crypto_op *operations[SL_BURST];
	struct {
		SL_CACHE_ALIGNED uint8_t bytes[SL_CRYPTO_IV_OFFSET + SL_CRYPTO_IV_BYTES];
	} storage[SL_BURST];
};

/* CRYPTO must be zeroed, and may not move afterwards. Closing one that is not open does nothing. */
bool sl_crypto_open(struct sl_crypto *crypto, enum sl_crypto_driver driver,
		    struct rte_crypto_sym_xform *transforms, struct sl_error *error);
void sl_crypto_close(struct sl_crypto *crypto);

/* Carries out the first COUNT operations, and leaves the outcome in the status of each. */
void sl_crypto_run(struct sl_crypto *crypto, unsigned count);
