/* [port NAME]: a device, where its frames go, and how its egress is scheduled. */
#include <math.h>
#include <sched.h>
#include <string.h>

#include "config/types.h"

#define PORT(member) SL_FIELD(struct sl_port_config, member)
#define QUEUE(member) PORT(egress.queue.member)
#define EGRESS (SL_KEY_LIVE | SL_KEY_SCHEDULING)

static const char *const driver_names[] = { "auto", "af_xdp", "af_packet", NULL };
static const char *const rss_names[] = { "addresses", "ports", NULL };
static const char *const vfs_key_names[] = { "queue-pair", "flow", "source", "destination", NULL };

static const struct sl_key keys[] = {
	{ "device", &sl_type_text, PORT(device),
	  .help = "a PCI address, a DPDK vdev with its arguments, or a Linux interface" },
	{ "driver", &sl_type_choice, PORT(driver), .initial = "auto", .choices = driver_names,
	  .help = "how a Linux interface is reached" },
	{ "steer", &sl_type_steer, PORT(steer), .initial = "all", .flags = SL_KEY_LIVE,
	  .word = "none", .help = "which of a Linux interface's frames come to the switch" },
	{ "peer", &sl_type_text, PORT(peer_name), .initial = "none", .word = "none",
	  .help = "the port that this one is cross-connected with" },
	{ "rx-core", &sl_type_count, PORT(rx_core), .initial = "auto", .word = "auto",
	  .word_value = SL_ANY_CORE, .max = CPU_SETSIZE - 1,
	  .help = "the one CPU that receives from it" },
	{ "tx-core", &sl_type_count, PORT(tx_core), .initial = "auto", .word = "auto",
	  .word_value = SL_ANY_CORE, .max = CPU_SETSIZE - 1, .help = "the CPU that sends on it" },
	{ "rx-queues", &sl_type_count, PORT(rx_queues), .initial = "auto", .word = "auto", .min = 1,
	  .max = SL_CORES_MAX, .help = "receive queues" },
	{ "rss", &sl_type_choice, PORT(rss), .initial = "addresses", .choices = rss_names,
	  .help = "what spreads frames over the receive queues" },
	{ "descriptors", &sl_type_count, PORT(descriptors), .initial = "auto", .word = "auto",
	  .min = 32, .max = 32768, .help = "the length of each receive queue" },
	{ "mtu", &sl_type_bytes, PORT(mtu_bytes), .initial = "auto", .word = "auto", .min = 68,
	  .max = 16000, .help = "the largest payload of a frame" },

	{ "rate", &sl_type_link_rate, PORT(egress.queue.rate_bps), .initial = "auto",
	  .flags = EGRESS, .word = "auto", .help = "the link's rate in bit/s, or unlimited" },
	{ "scheduler", &sl_type_discipline, PORT(egress.discipline), .initial = "ads",
	  .flags = EGRESS, .help = "which packet leaves next" },
	{ "thresholds", &sl_type_thresholds, PORT(egress.queue.thresholds), .initial = "auto",
	  .flags = EGRESS, .help = "the largest message of each level but the last" },
	{ "buffer", &sl_type_bytes, PORT(egress.buffer_bytes), .initial = "8M", .flags = EGRESS,
	  .min = 64, .max = 1e12, .help = "room for waiting frames" },
	{ "buffer-packets", &sl_type_count, PORT(buffer_packets), .initial = "auto",
	  .flags = SL_KEY_SCHEDULING, .word = "auto", .min = 1, .max = 16 << 20,
	  .help = "the most frames that may wait" },
	{ "ecn", &sl_type_time, PORT(egress.ecn_after_ns), .initial = "off", .flags = EGRESS,
	  .word = "off", .word_value = INFINITY,
	  .help = "marks congestion on packets that have waited longer than this" },
	{ "dscp", &sl_type_dscp, PORT(egress.dscp), .initial = "off", .flags = EGRESS,
	  .word = "off", .help = "the DSCP to write for each level" },

	{ "retune", &sl_type_time, PORT(tuning.retune_ns), .initial = "1s", .flags = EGRESS,
	  .min = 1e3, .help = "how often automatic thresholds are looked at again" },
	{ "levels", &sl_type_count, PORT(tuning.goal.levels), .initial = "8", .flags = EGRESS,
	  .min = 1, .max = SL_LEVELS_MAX,
	  .help = "the most levels that automatic thresholds make" },
	{ "objective", &sl_type_choice, PORT(tuning.goal.objective), .initial = "mct",
	  .flags = EGRESS, .choices = sl_ads_objective_names,
	  .help = "the mean that they minimise: mct (completion time) or slowdown" },
	{ "max-slowdown", &sl_type_number, PORT(tuning.goal.max_slowdown), .initial = "none",
	  .flags = EGRESS, .min = 1, .word = "none", .word_value = INFINITY,
	  .help = "their limit on any size's mean slowdown" },
	{ "max-impoliteness", &sl_type_number, PORT(tuning.goal.max_impoliteness),
	  .initial = "none", .flags = EGRESS, .word = "none", .word_value = INFINITY,
	  .help = "their limit on any size's impoliteness" },

	{ "guaranteed-share", &sl_type_number, QUEUE(guaranteed_share), .initial = "off",
	  .flags = EGRESS, .word = "off", .max = 0.5,
	  .help = "the part of the link that ads and sift keep for their lower levels" },
	{ "red", &sl_type_bool, QUEUE(red.is_on), .initial = "off", .flags = EGRESS,
	  .help = "random early drops at each level of ads, sift or fifo" },
	{ "red-min", &sl_type_bytes, QUEUE(red.min_bytes), .initial = "100K", .flags = EGRESS,
	  .min = 1, .max = 1e12, .help = "the mean queue at which they start" },
	{ "red-max", &sl_type_bytes, QUEUE(red.max_bytes), .initial = "auto", .flags = EGRESS,
	  .word = "auto", .min = 1, .max = 1e12,
	  .help = "the mean queue above which all is dropped" },
	{ "red-probability", &sl_type_number, QUEUE(red.max_probability), .initial = "0.1",
	  .flags = EGRESS, .max = 1, .help = "the chance of a drop just below that" },
	{ "sift-probability", &sl_type_number, QUEUE(sift.sampling.probability), .initial = "0.01",
	  .flags = EGRESS, .min = 1e-9, .max = 1, .help = "the chance that sift samples a packet" },
	{ "sift-threshold", &sl_type_count, QUEUE(sift.sampling.threshold), .initial = "1",
	  .flags = EGRESS, .min = 1, .max = 1e6, .help = "the samples that make a flow long" },
	{ "sift-timeout", &sl_type_time, QUEUE(sift.timeout_ns), .initial = "1s", .flags = EGRESS,
	  .min = 1e3, .help = "the silence after which a flow's samples are forgotten" },
	{ "vfs-key", &sl_type_choice, QUEUE(vfs.key), .initial = "queue-pair", .flags = EGRESS,
	  .choices = vfs_key_names, .help = "what gets a fair share under vfs" },
	{ "vfs-threshold", &sl_type_bytes, QUEUE(vfs.threshold_bytes), .initial = "32K",
	  .flags = EGRESS, .min = 2000, .max = 1e9,
	  .help = "the virtual queue above which packets are dropped or marked" },
	{ "vfs-weights", &sl_type_weights, QUEUE(vfs.weights), .initial = "none", .flags = EGRESS,
	  .word = "none", .help = "shares larger than 1, by address or prefix" },
	{ "vfs-priority", &sl_type_bool, QUEUE(vfs.has_priority), .initial = "off", .flags = EGRESS,
	  .help = "a packet whose virtual queue is empty goes first" },
	{ "vfs-ecn", &sl_type_bool, QUEUE(vfs.marks), .initial = "off", .flags = EGRESS,
	  .help = "marks ECN-capable packets in place of dropping them" },
	{ "message-timeout", &sl_type_time, QUEUE(message_timeout_ns), .initial = "100ms",
	  .flags = EGRESS, .min = 1e3,
	  .help = "the silence after which srpt and the fair four give up on a message" },
	{ 0 },
};

/* Until the tuner has seen traffic: powers of four, thinned evenly for fewer levels. */
static struct sl_thresholds starting_thresholds(uint32_t levels)
{
	static const uint32_t all[] = { 1 << 10, 1 << 12, 1 << 14, 1 << 16,
					1 << 18, 1 << 20, 1 << 22 };
	struct sl_thresholds thresholds = { .count = SL_MIN(levels - 1, SL_COUNT(all)) };

	for (uint32_t i = 0; i < thresholds.count; i++)
		thresholds.max_bytes[i] =
			all[(i + 1) * (SL_COUNT(all) + 1) / (thresholds.count + 1) - 1];
	return thresholds;
}

static bool connect_peer(struct sl_config *config, int index, struct sl_error *error)
{
	struct sl_port_config *port = &config->ports[index];
	int peer = sl_config_find_port(config, port->peer_name, error);

	if (peer < 0)
		return sl_error_prefix(error, "peer ");
	if (peer == index)
		return sl_fail(error, "peer \"%s\": that is this port (name another)",
			       port->peer_name);

	struct sl_port_config *other = &config->ports[peer];
	bool decided = *other->peer_name || sl_config_given(config, other->peer_name);

	if (decided && strcasecmp(other->peer_name, port->name) != 0)
		return sl_fail(error,
			       "peer \"%s\": that port's peer is %s (a cross-connect joins two "
			       "ports; for a bridge, leave peer out)",
			       other->name, *other->peer_name ? other->peer_name : "none");
	port->peer = peer;
	other->peer = index;
	memcpy(other->peer_name, port->name, sizeof(port->name));
	memcpy(port->peer_name, other->name, sizeof(port->name));
	return true;
}

static bool check_core(const struct sl_config *config, const char *role, const int *cpu,
		       const struct sl_cores *cores, struct sl_error *error)
{
	if (*cpu == SL_ANY_CORE || sl_cores_have(cores, (uint32_t)*cpu))
		return true;
	sl_error_set(error, "%s-core %d: not among the %s-cores (add it to them, in [switch])",
		     role, *cpu, role);
	return sl_config_blame(config, cpu, error);
}

static bool may_use_our_xdp(const struct sl_port_config *port)
{
	enum sl_interface_driver driver = sl_port_interface_driver(port);

	return (driver == SL_DRIVER_AUTO || driver == SL_DRIVER_AF_XDP) &&
	       !strstr(port->device, ",xdp_prog=");
}

static bool finish_device(struct sl_config *config, struct sl_port_config *port,
			  struct sl_error *error)
{
	if (!*port->device) {
		sl_error_set(error, "port %s has no device (add a line such as device = eth1)",
			     port->name);
		return sl_config_blame(config, port, error);
	}
	if (!sl_device_finish(config, port, error))
		return sl_config_blame(config, port->device, error);
	if (port->driver != SL_DRIVER_AUTO && port->device_kind != SL_DEVICE_INTERFACE) {
		sl_error_set(error,
			     "driver is only for a Linux interface, and %s is none (remove it)",
			     port->device);
		return sl_config_blame(config, &port->driver, error);
	}
	if (!sl_steer_takes_all(&port->steer) && !may_use_our_xdp(port)) {
		sl_error_set(error, "steer needs af_xdp with our own program (name a Linux "
				    "interface as the device, and leave driver out)");
		return sl_config_blame(config, &port->steer, error);
	}
	return check_core(config, "rx", &port->rx_core, &config->global.rx_cores, error) &&
	       check_core(config, "tx", &port->tx_core, &config->global.tx_cores, error);
}

static bool finish_red(const struct sl_config *config, struct sl_red_settings *red,
		       struct sl_error *error)
{
	if (!red->max_bytes)
		red->max_bytes = 3 * red->min_bytes;
	if (red->max_bytes > red->min_bytes)
		return true;
	sl_error_set(error, "red-max is not above red-min (raise it, or write auto)");
	return sl_config_blame(config, &red->max_bytes, error);
}

static bool finish(struct sl_config *config, struct sl_error *error)
{
	if (!config->port_count) {
		sl_error_set(error, "there is no port (add [port NAME], and under it a device)");
		return sl_config_blame(config, &config->port_count, error);
	}
	for (unsigned i = 0; i < config->port_count; i++)
		config->ports[i].peer = SL_NO_PEER;
	for (unsigned i = 0; i < config->port_count; i++) {
		struct sl_port_config *port = &config->ports[i];

		if (!config->offline && !finish_device(config, port, error))
			return false;
		if (*port->peer_name && !connect_peer(config, (int)i, error))
			return sl_config_blame(config, port->peer_name, error);
		if (!finish_red(config, &port->egress.queue.red, error))
			return false;
		if (port->egress.auto_thresholds)
			port->egress.queue.thresholds =
				starting_thresholds(port->tuning.goal.levels);
	}
	return true;
}

const struct sl_section sl_section_port = {
	"port",
	keys,
	SL_FIELD(struct sl_config, ports[0]),
	.max_count = SL_PORTS_MAX,
	.count_offset = offsetof(struct sl_config, port_count),
	.finish = finish,
};
