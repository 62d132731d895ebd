#include "function/crypto.h"

#include <rte_cryptodev.h>
#include <rte_dev.h>
#include <rte_errno.h>

const char *const sl_crypto_driver_names[] = { "auto", "ipsec-mb", "openssl", NULL };

static const char *const device_prefixes[] = {
	[SL_CRYPTO_IPSEC_MB] = "crypto_aesni_mb",
	[SL_CRYPTO_OPENSSL] = "crypto_openssl",
};

static bool create_device(struct sl_crypto *crypto, enum sl_crypto_driver driver, unsigned serial)
{
	char name[sizeof(crypto->device_name)];

	if (rte_cryptodev_driver_id_get(device_prefixes[driver]) < 0)
		return false;
	snprintf(name, sizeof(name), "%s_sl%u", device_prefixes[driver], serial);
	if (rte_eal_hotplug_add("vdev", name, "max_nb_queue_pairs=1"))
		return false;
	memcpy(crypto->device_name, name, sizeof(name));
	crypto->device = rte_cryptodev_get_dev_id(name);
	crypto->driver = driver;
	return true;
}

static bool choose_device(struct sl_crypto *crypto, enum sl_crypto_driver wanted, unsigned serial,
			  struct sl_error *error)
{
	if (rte_cryptodev_count() >= RTE_CRYPTO_MAX_DEVS)
		return sl_fail(error,
			       "DPDK has only %d crypto devices, and a tunnel takes one for "
			       "each port (narrow it down with \"ports\")",
			       RTE_CRYPTO_MAX_DEVS);
	for (unsigned driver = SL_CRYPTO_IPSEC_MB; driver <= SL_CRYPTO_OPENSSL; driver++) {
		if ((wanted == SL_CRYPTO_AUTO || wanted == driver) &&
		    create_device(crypto, driver, serial))
			return true;
	}
	return sl_fail(error,
		       "DPDK has no working crypto driver for \"%s\" (on Debian, install "
		       "librte-crypto-ipsec-mb* or librte-crypto-openssl*)",
		       sl_crypto_driver_names[wanted]);
}

static bool start_device(struct sl_crypto *crypto, unsigned serial)
{
	struct rte_cryptodev_config config = { .socket_id = SOCKET_ID_ANY, .nb_queue_pairs = 1 };
	char name[RTE_MEMPOOL_NAMESIZE];

	if (rte_cryptodev_configure(crypto->device, &config))
		return false;
	snprintf(name, sizeof(name), "sl_session%u", serial);
	crypto->session_pool = rte_cryptodev_sym_session_pool_create(
		name, 1, rte_cryptodev_sym_get_private_session_size(crypto->device), 0, 0,
		SOCKET_ID_ANY);

	/* A ring holds one less than its size. */
	struct rte_cryptodev_qp_conf queue = { .nb_descriptors = 2 * SL_BURST };

	return crypto->session_pool &&
	       !rte_cryptodev_queue_pair_setup(crypto->device, 0, &queue, SOCKET_ID_ANY) &&
	       !rte_cryptodev_start(crypto->device);
}

bool sl_crypto_open(struct sl_crypto *crypto, enum sl_crypto_driver driver,
		    struct rte_crypto_sym_xform *transforms, struct sl_error *error)
{
	static unsigned serial;

	if (!choose_device(crypto, driver, ++serial, error))
		return false;
	if (!start_device(crypto, serial))
		return sl_fail(error, "cannot start %s: DPDK may be out of memory",
			       crypto->device_name);
	crypto->session =
		rte_cryptodev_sym_session_create(crypto->device, transforms, crypto->session_pool);
	if (!crypto->session)
		return sl_fail(error, "the %s driver refuses the cipher: %s",
			       sl_crypto_driver_names[crypto->driver], rte_strerror(rte_errno));
	for (unsigned i = 0; i < SL_BURST; i++)
		crypto->operations[i] = (struct rte_crypto_op *)&crypto->storage[i];
	return true;
}

void sl_crypto_close(struct sl_crypto *crypto)
{
	if (!crypto->device_name[0])
		return;
	if (crypto->session) {
		rte_cryptodev_sym_session_free(crypto->device, crypto->session);
		rte_cryptodev_stop(crypto->device);
	}
	rte_cryptodev_close(crypto->device); /* removal alone leaves openssl's queue behind */
	rte_eal_hotplug_remove("vdev", crypto->device_name);
	rte_mempool_free(crypto->session_pool);
	crypto->device_name[0] = '\0';
}

/* Both drivers do their work within these calls, so the loop never waits: ipsec_mb flushes its
 * lanes whenever a dequeue finds nothing finished. openssl stops at an operation that fails and
 * never returns it. */
void sl_crypto_run(struct sl_crypto *crypto, unsigned count)
{
	struct rte_crypto_op *finished[SL_BURST];
	unsigned pending = 0;

	for (unsigned next = 0; next < count;) {
		unsigned taken = rte_cryptodev_enqueue_burst(
			crypto->device, 0, crypto->operations + next, count - next);

		pending += taken;
		next += taken;
		if (sl_unlikely(next < count))
			crypto->operations[next++]->status = RTE_CRYPTO_OP_STATUS_ERROR;
	}
	while (pending)
		pending -= rte_cryptodev_dequeue_burst(crypto->device, 0, finished, pending);
}
