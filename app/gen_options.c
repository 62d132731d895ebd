#include <netinet/ether.h>

#include "base/units.h"
#include "gen.h"
#include "workload_options.h"

#define WHOLE_FRAMES UINT64_MAX

enum {
	SNAP_MIN_BYTES = 64,
	VLAN_MAX = 4094,
	DSCP_MAX = 63,
	ECN_CAPABLE = 2,
};

static const char about[] =
	"Makes RoCEv2 or UDP messages from many senders to one receiver. They go into a\n"
	"pcap file (-o), or out of a device (--tx). The receiver (--rx) may be in the same\n"
	"command or another, and measures completion time by size, loss and reordering.\n"
	"WORKLOAD is a built-in such as heavy-tail, a CDF file or a capture. A DEVICE is a\n"
	"PCI address, a DPDK vdev or a Linux interface.";

static bool take_verbs(const struct app_option *option, const char *text, struct sl_error *error)
{
	return sl_parse_verbs(text, option->target, error);
}

static bool take_spacing(const struct app_option *option, const char *text, struct sl_error *error)
{
	return sl_parse_spacing(text, option->target, error);
}

static bool take_mac(const struct app_option *option, const char *text, struct sl_error *error)
{
	return ether_aton_r(text, option->target) ||
	       sl_fail(error, "\"%s\": not a MAC address (try 02:00:00:00:00:01)", text);
}

static bool parse_within(const char *text, uint64_t min, uint64_t max, uint64_t *value,
			 struct sl_error *error)
{
	return (sl_parse_count(text, value, error) && *value >= min && *value <= max) ||
	       sl_fail(error, "\"%s\": must be from %u to %u", text, (unsigned)min, (unsigned)max);
}

static bool take_vlan(const struct app_option *option, const char *text, struct sl_error *error)
{
	uint64_t vlan = 0;
	bool ok = parse_within(text, 1, VLAN_MAX, &vlan, error);

	*(uint16_t *)option->target = vlan;
	return ok;
}

static bool take_port(const struct app_option *option, const char *text, struct sl_error *error)
{
	uint64_t port = 0;
	bool ok = parse_within(text, 1, UINT16_MAX, &port, error);

	*(uint16_t *)option->target = port;
	return ok;
}

static bool take_cpu(const struct app_option *option, const char *text, struct sl_error *error)
{
	uint64_t cpu = 0;
	bool ok = parse_within(text, 0, CPU_SETSIZE - 1, &cpu, error);

	*(int *)option->target = (int)cpu;
	return ok;
}

static bool take_dscp(const struct app_option *option, const char *text, struct sl_error *error)
{
	uint8_t *traffic_class = option->target;
	uint64_t dscp = 0;
	bool ok = parse_within(text, 0, DSCP_MAX, &dscp, error);

	*traffic_class = dscp << 2 | (*traffic_class & ECN_CAPABLE);
	return ok;
}

static bool take_ecn(const struct app_option *option, SL_UNUSED const char *text,
		     SL_UNUSED struct sl_error *error)
{
	*(uint8_t *)option->target |= ECN_CAPABLE;
	return true;
}

static void check_writing(const struct app_gen *gen)
{
	if (gen->setup.offer.messages == SL_NEVER && gen->setup.offer.duration_ns == SL_NEVER)
		app_usage_error("a file needs an end: give --messages or --duration");
	if (gen->snap_bytes < SNAP_MIN_BYTES)
		app_usage_error("--snap must be at least %d (96 keeps every header)",
				SNAP_MIN_BYTES);
	if (gen->json && !strcmp(gen->output, "-"))
		app_usage_error("--json and -o - both need standard output; name a file");
}

static void check_two_devices(const char *tx, const char *rx)
{
	size_t length = strcspn(tx, ",");

	if (length == strcspn(rx, ",") && !strncmp(tx, rx, length) && strcmp(tx, rx) != 0)
		app_usage_error("--tx and --rx both name %.*s: give it the same arguments in both, "
				"or number the devices, as in net_memif0 and net_memif1",
				(int)length, tx);
}

static void check(const struct app_gen *gen)
{
	const struct sl_tester_setup *setup = &gen->setup;
	bool is_live = setup->tx_device || setup->rx_device;
	struct sl_error error;

	if (!gen->output == !is_live)
		app_usage_error("give either -o FILE, or --tx DEVICE, --rx DEVICE or both");
	if (!gen->output && !setup->tx_device) {
		if (gen->workload || gen->size_bytes || setup->offer.messages != SL_NEVER)
			app_usage_error("a receiver takes no workload, --size or --messages; to "
					"send too, add --tx DEVICE");
	} else if (!gen->workload == !gen->size_bytes) {
		app_usage_error("give either a workload, such as heavy-tail, or --size BYTES");
	}
	if (!sl_offer_check(&setup->offer, &error))
		app_usage_error("%s", error.text);
	if (setup->tx_device && setup->rx_device)
		check_two_devices(setup->tx_device, setup->rx_device);
	if (gen->plot && !setup->rx_device)
		app_usage_error("--plot draws what a receiver measures: add --rx DEVICE, or plot a "
				"file with \"shortlane replay\"");
	if (gen->output)
		check_writing(gen);
	else if (gen->snap_bytes != WHOLE_FRAMES)
		app_usage_error("--snap is for a file; a device gets whole frames");
}

void app_gen_parse(struct app_gen *gen, int argc, char **argv)
{
	struct sl_tester_setup *setup = &gen->setup;
	struct sl_offer *offer = &setup->offer;
	const struct app_option options[] = {
		{ "o|output", "FILE", "write a pcap file; - is standard output", app_take_text,
		  &gen->output },
		{ "snap", "BYTES", "keep only this much of each frame; 96 holds the headers",
		  app_take_bytes, &gen->snap_bytes },
		{ "tx", "DEVICE", "send on it", app_take_text, &setup->tx_device },
		{ "rx", "DEVICE", "receive on it, and measure", app_take_text, &setup->rx_device },
		{ "size", "BYTES", "one size for every message, in place of a workload",
		  app_take_unit, &gen->size_bytes },
		APP_WORKLOAD_OPTIONS(&gen->workload_options),
		{ "rate", "RATE", "of the link to the receiver (10G)", app_take_rate,
		  &offer->rate_bps },
		{ "load", "FRACTION", "of that link, with headers and framing (0.9)",
		  app_take_number, &offer->load },
		{ "messages", "COUNT", "stop after this many, from all senders", app_take_count,
		  &offer->messages },
		{ "duration", "SECONDS", "stop after this long", app_take_duration,
		  &offer->duration_ns },
		{ "senders", "COUNT", "hosts, each on a link of its own (16)", app_take_count,
		  &offer->senders },
		{ "sender-rate", "RATE", "of each of those links (as --rate)", app_take_rate,
		  &offer->sender_rate_bps },
		{ "queue-pairs", "COUNT", "of each sender (64)", app_take_count,
		  &offer->queue_pairs },
		{ "operation", "NAME", "write, read, send, udp, or a mix: write=3,read=1 (write)",
		  take_verbs, offer->verb_weights },
		{ "arrivals", "NAME", "poisson, uniform, periodic, incast or bursts (poisson)",
		  take_spacing, &offer->spacing },
		{ "batch", "COUNT", "senders in an incast (all), or a burst's mean messages (8)",
		  app_take_count, &offer->batch },
		{ "seed", "NUMBER", "the same seed gives the same traffic (1)", app_take_count,
		  &offer->seed },
		{ "mtu", "BYTES", "the payload of a full packet (1024)", app_take_bytes,
		  &offer->mtu_bytes },
		{ "ipv6", NULL, "in place of IPv4", app_take_flag, &offer->is_ipv6 },
		{ "vlan", "ID", "tag every frame", take_vlan, &offer->vlan_tag },
		{ "dscp", "VALUE", "of every frame (0)", take_dscp, &offer->traffic_class },
		{ "ecn", NULL, "declare the frames ECN-capable", take_ecn, &offer->traffic_class },
		{ "udp-port", "PORT", "where plain UDP goes (9)", take_port, &offer->udp_port },
		{ "receiver-mac", "MAC", "where frames go (02:00:00:00:00:01)", take_mac,
		  offer->receiver_mac },
		{ "linger", "TIME", "wait this long at the end for late packets (1s)",
		  app_take_duration, &setup->linger_ns },
		{ "cpu", "NUMBER", "pin the sender and receiver to it", take_cpu, &setup->cpu },
		{ "plot", "FILE", "draw slowdown by size, as .svg or .png", app_take_text,
		  &gen->plot },
		{ "json", NULL, "report as JSON", app_take_flag, &gen->json },
		{ 0 },
	};
	struct app_command_line line = {
		.synopsis = "[WORKLOAD] (-o FILE | [--tx DEVICE] [--rx DEVICE]) [OPTIONS] [-- EAL "
			    "ARGUMENTS]",
		.about = about,
		.options = options,
		.max_operands = 1,
		.passes_on = true,
	};

	*gen = (struct app_gen){
		.setup = { .offer = sl_offer_defaults(),
			   .linger_ns = SL_NS_PER_S,
			   .cpu = SL_ANY_CORE },
		.snap_bytes = WHOLE_FRAMES,
	};
	app_parse(&line, argc, argv);
	gen->workload = line.operand_count ? line.operands[0] : NULL;
	gen->eal_arguments = line.passed_on;
	gen->eal_argument_count = line.passed_on_count;
	check(gen);
}
