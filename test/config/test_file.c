#include <stdio.h>

#include "base/memory.h"
#include "config/config.h"
#include "support/scratch.h"
#include "support/unit.h"

#define PORT_A "[port a]\ndevice = net_null0\n"
#define PORT_B "[port b]\ndevice = net_null1\n"
#define PORT_C "[port c]\ndevice = net_null2\n"

static struct sl_error error;
static struct sl_config *config;

static void keep(struct sl_config *fresh)
{
	sl_config_destroy(config);
	config = fresh;
	if (!config) {
		fail_msg("%s", error.text);
		abort(); /* not reached, which the static analyser cannot tell */
	}
}

/* Returns the first port. */
static const struct sl_port_config *parse(const char *text)
{
	keep(sl_config_parse("t.conf", text, &error));
	return config->ports;
}

static void assert_refused(const char *text, const char *start, const char *mend)
{
	if (sl_config_parse("t.conf", text, &error))
		fail_msg("accepted: %s", text);
	if (strncmp(error.text, start, strlen(start)) != 0)
		fail_msg("\"%s\" does not start with \"%s\"", error.text, start);
	assert_contains(error.text, mend);
}

TEST(defaults_are_filled_in)
{
	const struct sl_port_config *port = parse(PORT_A);
	const struct sl_thresholds start = {
		7, { 1024, 4096, 16384, 65536, 262144, 1048576, 4194304 }
	};

	assert_ptr_equal(port->egress.discipline, &sl_discipline_ads);
	assert_true(port->egress.auto_thresholds);
	assert_memory_equal(&port->egress.queue.thresholds, &start, sizeof(start));
	assert_int_equal(port->egress.queue.rate_bps, 0);
	assert_int_equal(port->egress.buffer_bytes, 8000000);
	assert_int_equal(port->egress.ecn_after_ns, SL_NEVER);
	assert_int_equal(port->egress.dscp.count, 0);
	assert_true(port->peer == SL_NO_PEER && port->tx_core == SL_ANY_CORE);
	assert_true(isinf(port->tuning.goal.max_slowdown));
	assert_int_equal(config->global.flows, 524288);
	assert_int_equal(config->global.idle_gap_ns, 50 * SL_NS_PER_MS);
	assert_int_equal(config->global.rx_cores.count, 0);
}

TEST(values_reach_their_fields)
{
	const struct sl_port_config *port =
		parse("[switch]\nrx-cores = 2,4-6\ntx-cores = 7\nidle = spin\n" PORT_A
		      "rate = 2.5G\nthresholds = 5K,32Ki\necn = 8.5us\ndscp = 46,0\nrx-core = 5\n"
		      "max-impoliteness = 60%\nobjective = slowdown\n" PORT_B
		      "peer = A\nrate = unlimited\nthresholds = none\n");

	assert_memory_equal(config->global.rx_cores.cpus, ((uint32_t[]){ 2, 4, 5, 6, 0 }), 20);
	assert_int_equal(config->global.idle, SL_IDLE_SPIN);
	assert_int_equal(port->egress.queue.rate_bps, 2500000000);
	assert_false(port->egress.auto_thresholds);
	assert_memory_equal(&port->egress.queue.thresholds, ((uint32_t[]){ 2, 5000, 32768 }), 12);
	assert_int_equal(port->egress.ecn_after_ns, 8500);
	assert_true(port->egress.dscp.count == 2 && port->egress.dscp.values[0] == 46);
	assert_true(port->rx_core == 5 && port->tuning.goal.objective == SL_ADS_SLOWDOWN);
	assert_near(port->tuning.goal.max_impoliteness, 0.6, 1e-15);
	assert_true(port[0].peer == 1 && port[1].peer == 0);
	assert_int_equal(port[1].egress.queue.rate_bps, SL_RATE_UNLIMITED);
	assert_int_equal(port[1].egress.queue.thresholds.count, 0);
}

TEST(fewer_levels_start_with_fewer_thresholds)
{
	assert_memory_equal(&parse(PORT_A "levels = 4")->egress.queue.thresholds,
			    ((uint32_t[]){ 3, 4096, 65536, 1048576 }), 16);
	assert_int_equal(parse(PORT_A "levels = 1")->egress.queue.thresholds.count, 0);
	assert_int_equal(parse(PORT_A "levels = 16")->egress.queue.thresholds.count, 7);
}

TEST(one_list_of_cores_serves_both_roles)
{
	parse("[switch]\ntx-cores = 3\n" PORT_A);
	assert_true(config->global.rx_cores.count == 1 && config->global.rx_cores.cpus[0] == 3);
}

TEST(devices_are_told_apart)
{
	const struct sl_port_config *port =
		parse("[port a]\ndevice = 3B:00.1, mprq_en=1\n[port b]\ndevice = eth_wan.100\n"
		      "[port c]\ndevice = net_bonding0,x=1;2 ; a comment\n");

	assert_int_equal(port[0].device_kind, SL_DEVICE_PCI);
	assert_string_equal(port[0].device, "0000:3b:00.1,mprq_en=1");
	assert_int_equal(port[1].device_kind, SL_DEVICE_INTERFACE);
	assert_int_equal(port[2].device_kind, SL_DEVICE_VDEV);
	assert_string_equal(port[2].device, "net_bonding0,x=1;2");
	assert_int_equal(port[2].device_line, 6);
}

TEST(long_lines_are_read_whole)
{
	char *text = sl_format("; %60000s = y\n[port a]\ndevice = net_null0,a=%0900d ; %9000s\n",
			       "x", 7, "rate = 1G");

	assert_int_equal(strlen(parse(text)->device), 912);
	assert_int_equal(config->ports[0].egress.queue.rate_bps, 0);
	free(text);
	text = sl_format("[port a]\ndevice = net_null0,a=%02000d\n", 7);
	assert_refused(text, "t.conf:2: device", "at most 1023 bytes");
	free(text);
}

TEST(paths_are_taken_from_the_files_directory)
{
	char *directory = sl_strdup(scratch_path(""));
	char *socket = sl_format("%sctl", directory);
	char *device = sl_format("net_pcap0,rx_pcap=%sin.pcap,tx_pcap=/dev/null", directory);

	keep(sl_config_load(scratch_text("t.conf",
					 "[switch]\ncontrol-socket = ./ctl\n[port a]\n"
					 "device = net_pcap0,rx_pcap=in.pcap,tx_pcap=/dev/null"),
			    &error));
	assert_string_equal(config->global.control_socket, socket);
	assert_string_equal(config->ports[0].device, device);
	free(directory);
	free(socket);
	free(device);
}

TEST(the_control_socket_has_a_default_and_can_be_off)
{
	setenv("SHORTLANE_SOCKET", "/somewhere/ctl", 1);
	parse(PORT_A);
	assert_string_equal(config->global.control_socket, "/somewhere/ctl");
	parse("[switch]\ncontrol-socket = off\n" PORT_A);
	assert_string_equal(config->global.control_socket, "");
}

TEST(misspellings_get_suggestions)
{
	assert_refused(PORT_A "treshold = 5K", "t.conf:3: unknown key", "did you mean thresholds?");
	assert_refused(PORT_A "colour = red", "t.conf:3: unknown key", "are device, driver,");
	assert_refused(PORT_A "rx-cores = 1", "t.conf:3: ", "move it to [switch]");
	assert_refused("\n[swich]", "t.conf:2: section", "did you mean switch?");
	assert_refused(PORT_A "scheduler = fifi", "t.conf:3: scheduler", "did you mean fifo?");
	assert_refused(PORT_A "rate = unlimted", "t.conf:3: rate", "unlimited");
	assert_refused(PORT_A "mtu = atuo", "t.conf:3: mtu", "may also be \"auto\"");
	assert_refused(PORT_A "peer = uot\n[port out]\ndevice = eth1", "t.conf:3: peer",
		       "did you mean out?");
}

TEST(wrong_values_are_refused)
{
	assert_refused(PORT_A "rate = 10Q", "t.conf:3: rate \"10Q\": unknown unit", "(try 10G)");
	assert_refused(PORT_A "rate = ; later", "t.conf:3: rate has no value", "leave the key out");
	assert_refused(PORT_A "levels = 17", "t.conf:3: levels", "16 or less");
	assert_refused(PORT_A "buffer = 8", "t.conf:3: buffer", "64 or more");
	assert_refused(PORT_A "retune = 5", "t.conf:3: retune", "needs a unit");
	assert_refused(PORT_A "thresholds = 5K,5K", "t.conf:3: thresholds", "rising");
	assert_refused(PORT_A "thresholds = 1,024", "t.conf:3: thresholds", "not 1,000");
	assert_refused(PORT_A "thresholds = 5G", "t.conf:3: thresholds", "too large");
	assert_refused(PORT_A "thresholds = 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16",
		       "t.conf:3: ", "at most 15");
	assert_refused(PORT_A "dscp = 64", "t.conf:3: dscp", "0 to 63");
	assert_refused("[switch]\nrx-cores = 3-1", "t.conf:2: rx-cores", "4-7");
	assert_refused("[switch]\nrx-cores = 1,0-2", "t.conf:2: rx-cores", "CPU 1 is there twice");
	assert_refused("[switch]\nrx-cores = 0-64", "t.conf:2: rx-cores", "at most 64");
	assert_refused("[port a]\ndevice = 3b:00", "t.conf:2: device", "0000:3b:00.0");
	assert_refused("[port a]\ndevice = eth0,x=1", "t.conf:2: device", "net_null0");
}

TEST(wrong_structure_is_refused)
{
	assert_refused("", "t.conf:1: there is no port", "[port NAME]");
	assert_refused("rate = 1G", "t.conf:1: ", "in no section");
	assert_refused(PORT_A "rate 1G", "t.conf:3: ", "KEY = VALUE");
	assert_refused(PORT_A "[port b", "t.conf:3: ", "not closed");
	assert_refused("[port a] device = eth0", "t.conf:1: ", "line of its own");
	assert_refused("[port]", "t.conf:1: ", "needs a name");
	assert_refused("[switch one]", "t.conf:1: ", "takes no name");
	assert_refused("[port a\"b]", "t.conf:1: ", "not a name");
	assert_refused(PORT_A "peer = \"b ; c\"", "t.conf:3: ", "quote is not closed");
	assert_refused(PORT_A "\n[port b]\n", "t.conf:4: port b has no device", "device = ");
	assert_refused(PORT_A "Device = eth0", "t.conf:3: ", "already set at line 2");
	assert_refused(PORT_A "[port A]", "t.conf:3: ", "already at line 1");
	assert_refused("[switch]\n[switch]", "t.conf:2: ", "already at line 1");
}

TEST(contradictions_are_refused)
{
	assert_refused(PORT_A "peer = a", "t.conf:3: peer", "this port");
	assert_refused(PORT_A "peer = b\n" PORT_B "peer = c\n" PORT_C, "t.conf:3: ", "peer is c");
	assert_refused(PORT_A "peer = c\n" PORT_B "peer = c\n" PORT_C, "t.conf:6: ", "peer is a");
	assert_refused(PORT_A "peer = b\n" PORT_B "peer = none\n", "t.conf:3: ", "peer is none");
	assert_refused("[switch]\nrx-cores = 1\n" PORT_A "tx-core = 2", "t.conf:5: ", "tx-cores");
	assert_refused("[port a]\ndevice = net_pcap0,rx_iface=a,tx_iface=a",
		       "t.conf:2: ", "rx_iface_in");
	assert_refused(PORT_A "driver = af_xdp", "t.conf:3: driver", "Linux interface");
	assert_refused(PORT_A "[port b]\ndevice = net_null0,size=64", "t.conf:4: ", "at line 2");
	assert_refused("[port a]\ndevice = 0000:3b:00.0\n[port b]\ndevice = 3B:00.0",
		       "t.conf:4: ", "port a has it");
	assert_refused("[port a]\ndevice = eth1\n[port b]\ndevice = net_af_packet0,iface=eth1",
		       "t.conf:4: ", "port a has it");
	assert_refused(
		"[port a]\ndevice = net_pcap0,tx_pcap=x\n[port b]\ndevice = net_pcap1,rx_pcap=x",
		"t.conf:4: ", "would overwrite x");
}

TEST(ports_beyond_the_limit_are_refused)
{
	char text[2048] = "";

	for (int i = 0; i < SL_PORTS_MAX; i++)
		sprintf(text + strlen(text), "[port p%d]\ndevice = net_null%d\n", i, i);
	parse(text);
	sprintf(text + strlen(text), "[port more]");
	assert_refused(text, "t.conf:65: ", "limit of 32");
}

static const struct sl_port_config *offline_port(const char *text, const char *name)
{
	keep(sl_config_load_offline(text ? scratch_text("t.conf", text) : NULL, name, &error));
	return &config->ports[config->offline_port];
}

TEST(a_replay_takes_the_obvious_port)
{
	static const char both[] = "[port a]\nrate = 1G\n[port b]\nrate = 2G\n";

	assert_int_equal(offline_port(NULL, NULL)->egress.buffer_bytes, 8000000);
	assert_true(offline_port("[switch]\nflows = 1K", NULL)->egress.auto_thresholds);
	assert_int_equal(offline_port("[port]\nrate = 5K", NULL)->egress.queue.rate_bps, 5000);
	assert_string_equal(offline_port(PORT_A PORT_B "rate = 1G\n" PORT_C, NULL)->name, "b");
	assert_string_equal(offline_port("[port out]\nrate = 1G\n[port in]\nrate = 2G", NULL)->name,
			    "out");
	assert_string_equal(offline_port(both, "b")->name, "b");
	assert_null(sl_config_load_offline(scratch_text("t.conf", both), NULL, &error));
	assert_contains(error.text, "t.conf:3: ports a and b schedule differently");
	assert_null(sl_config_load_offline(scratch_text("t.conf", both), "other", &error));
	assert_contains(error.text, "write one of a, b");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(defaults_are_filled_in),
		cmocka_unit_test(values_reach_their_fields),
		cmocka_unit_test(fewer_levels_start_with_fewer_thresholds),
		cmocka_unit_test(one_list_of_cores_serves_both_roles),
		cmocka_unit_test(devices_are_told_apart),
		cmocka_unit_test(long_lines_are_read_whole),
		cmocka_unit_test(paths_are_taken_from_the_files_directory),
		cmocka_unit_test(the_control_socket_has_a_default_and_can_be_off),
		cmocka_unit_test(misspellings_get_suggestions),
		cmocka_unit_test(wrong_values_are_refused),
		cmocka_unit_test(wrong_structure_is_refused),
		cmocka_unit_test(contradictions_are_refused),
		cmocka_unit_test(ports_beyond_the_limit_are_refused),
		cmocka_unit_test(a_replay_takes_the_obvious_port),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
