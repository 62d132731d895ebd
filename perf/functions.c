/* Times matching beside libpcap's interpreter, and each built-in function by its own calibration.
 */
#include <math.h>
#include <pcap/pcap.h>
#include <rte_mbuf.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/memory.h"
#include "base/table.h"
#include "dataplane/clock.h"
#include "dataplane/eal.h"
#include "function/functions.h"
#include "wire/build.h"

#define ROUNDS 2000
#define PORTS "[port a]\ndevice = net_null0\npeer = b\n[port b]\ndevice = net_null1\n"
#define TUNNEL "source = 192.0.2.1\ndestination = 192.0.2.2\nspi = 256\n"

static struct sl_error error;

static void require(bool ok)
{
	if (ok)
		return;
	fprintf(stderr, "%s\n", error.text);
	exit(1);
}

/* Frees KEYS. */
static struct sl_functions *create(char *keys)
{
	char *text = sl_format(PORTS "[function f]\n%s", keys);
	struct sl_config *config = sl_config_parse("benchmark", text, &error);
	struct sl_functions *functions = config ? sl_functions_create(config, NULL, &error) : NULL;

	require(functions && sl_functions_start(functions, 0, false, &error));
	sl_config_destroy(config);
	free(text);
	free(keys);
	return functions;
}

static void make_packets(struct sl_packet *packets)
{
	static uint8_t frames[SL_BURST][128];
	static struct rte_mbuf mbufs[SL_BURST];
	struct sl_path path = sl_path_between(1, 0, false);
	struct sl_template template = sl_template_of(&path);

	for (unsigned i = 0; i < SL_BURST; i++) {
		uint32_t bytes = sl_build_udp(frames[i], &template, 1, 5000 + i, 22).length_bytes;

		mbufs[i] = (struct rte_mbuf){ .buf_addr = frames[i],
					      .data_len = bytes,
					      .pkt_len = bytes };
		packets[i] = (struct sl_packet){ &mbufs[i], .frame_bytes = bytes };
	}
}

static void time_filter(struct sl_table *table, const char *text)
{
	struct sl_functions *functions = create(sl_format("type = check\nmatch = %s", text));
	pcap_t *pcap = pcap_open_dead(DLT_EN10MB, UINT16_MAX);
	struct sl_packet packets[SL_BURST];
	struct bpf_program program;
	sl_chain chains[SL_BURST];
	double own_ns = INFINITY, peer_ns = INFINITY;

	make_packets(packets);
	require(!pcap_compile(pcap, &program, text, true, PCAP_NETMASK_UNKNOWN));
	for (unsigned round = 0; round < ROUNDS; round++) {
		uint64_t start_ns = sl_clock_ns();

		for (unsigned i = 0; i < SL_BURST; i++)
			chains[i] = bpf_filter(program.bf_insns, packets[i].mbuf->buf_addr,
					       packets[i].frame_bytes, packets[i].frame_bytes);

		uint64_t middle_ns = sl_clock_ns();

		sl_functions_match(functions, 0, packets, SL_BURST, chains);
		own_ns = fmin(own_ns, (double)(sl_clock_ns() - middle_ns) / SL_BURST);
		peer_ns = fmin(peer_ns, (double)(middle_ns - start_ns) / SL_BURST);
	}
	sl_table_cell(table, "%s", text);
	sl_table_cell(table, "%.1f", own_ns);
	sl_table_cell(table, "%.1f", peer_ns);
	sl_table_cell(table, "%.2f", peer_ns / own_ns);
	pcap_freecode(&program);
	pcap_close(pcap);
	sl_functions_destroy(functions);
}

/* Frees KEYS. */
static void time_function(struct sl_table *table, const char *name, char *keys)
{
	struct sl_functions *functions = create(keys);

	sl_table_cell(table, "%s", name);
	for (unsigned burst = 1; burst <= 32; burst *= 32) {
		struct sl_cost cost;

		require(sl_functions_measure(functions, 0, burst, &cost, &error));
		sl_table_cell(table, "%.0f", cost.fixed_ns + 192 * cost.per_byte_ns);
		sl_table_cell(table, "%.0f", cost.fixed_ns + 1408 * cost.per_byte_ns);
	}
	sl_functions_destroy(functions);
}

static void time_tunnel(struct sl_table *table, const char *cipher, int key_bytes,
			const char *driver)
{
	int key_file = memfd_create("key", MFD_CLOEXEC);

	fchmod(key_file, 0600);
	dprintf(key_file, "%0*d", 2 * key_bytes, 1);
	for (unsigned i = 0; i < 2; i++) {
		const char *type = i ? "esp-decrypt" : "esp-encrypt";
		char *name = sl_format("%s, %s, %s", type, cipher, driver);

		time_function(table, name,
			      sl_format("type = %s\nmatch = all\n" TUNNEL
					"cipher = %s\ndriver = %s\n"
					"key-file = /proc/self/fd/%d",
					type, cipher, driver, key_file));
		free(name);
	}
	close(key_file);
}

int main(void)
{
	struct sl_table *filters = sl_table_create("<filter|ns|libpcap's ns|times as fast");
	struct sl_table *costs = sl_table_create(
		"<ns for a frame|192 B alone|1408 B alone|192 B in 32|1408 B in 32");

	require(sl_eal_start(&(struct sl_eal_needs){ .hugepages = SL_HUGEPAGES_OFF }, NULL, 0,
			     &error));
	time_filter(filters, "udp dst portrange 5000-5019");
	time_filter(filters, "dst net 198.18.0.0/16");
	time_filter(filters, "udp[8] = 4");
	time_function(costs, "check", sl_strdup("type = check\nmatch = all"));
	time_function(costs, "monitor", sl_strdup("type = monitor\nmatch = all"));
	time_tunnel(costs, "aes-128-gcm", 20, "auto");
	time_tunnel(costs, "aes-128-cbc-sha1", 36, "auto");
	time_tunnel(costs, "aes-128-gcm", 20, "openssl");
	sl_table_print(filters, stdout);
	putchar('\n');
	sl_table_print(costs, stdout);
	sl_table_destroy(filters);
	sl_table_destroy(costs);
	sl_eal_stop();
	return 0;
}
