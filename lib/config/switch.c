/* [switch]: what belongs to no one port. */
#include <stdlib.h>
#include <string.h>
#include <sys/un.h>
#include <unistd.h>

#include "config/types.h"

#define RUN_DIRECTORY "/run/shortlane"

#define SWITCH(member) SL_FIELD(struct sl_switch_config, member)

static const char *const hugepages_names[] = { "auto", "on", "off", NULL };
static const char *const idle_names[] = { "sleep", "spin", NULL };

static const struct sl_key keys[] = {
	{ "rx-cores", &sl_type_cores, SWITCH(rx_cores), .initial = "auto", .word = "auto",
	  .help = "CPUs that receive and classify" },
	{ "tx-cores", &sl_type_cores, SWITCH(tx_cores), .initial = "auto", .word = "auto",
	  .help = "CPUs that queue and send" },
	{ "hugepages", &sl_type_choice, SWITCH(hugepages), .initial = "auto",
	  .choices = hugepages_names, .help = "whether packets are kept in reserved hugepages" },
	{ "idle", &sl_type_choice, SWITCH(idle), .initial = "sleep", .flags = SL_KEY_LIVE,
	  .choices = idle_names, .help = "what a worker does when it has no packets" },
	{ "flows", &sl_type_count, SWITCH(flows), .initial = "512Ki", .min = 16, .max = 64 << 20,
	  .help = "messages in progress that each RX worker remembers" },
	{ "idle-gap", &sl_type_time, SWITCH(idle_gap_ns), .initial = "50ms", .flags = SL_KEY_LIVE,
	  .min = 1e3, .max = 60e9, .help = "the silence that ends a TCP or UDP message" },
	{ "size-field", &sl_type_field, SWITCH(size_format.size), .initial = "off", .word = "off",
	  .help = "where packets that are not RoCE state their message's size" },
	{ "size-protocol", &sl_type_count, SWITCH(size_format.protocol), .initial = "none",
	  .word = "none", .min = 1, .max = UINT8_MAX,
	  .help = "the IP protocol that has that field" },
	{ "size-udp-port", &sl_type_count, SWITCH(size_format.udp_port), .initial = "none",
	  .word = "none", .min = 1, .max = UINT16_MAX,
	  .help = "or the UDP destination port that has it" },
	{ "size-position", &sl_type_field, SWITCH(size_format.position), .initial = "none",
	  .word = "none", .help = "where a packet states how much of its message came before it" },
	{ "size-id", &sl_type_field, SWITCH(size_format.id), .initial = "none", .word = "none",
	  .help = "where it names its message" },
	{ "size-type", &sl_type_field, SWITCH(size_format.type), .initial = "none", .word = "none",
	  .help = "where it says whether it carries data" },
	{ "size-type-data", &sl_type_count, SWITCH(size_format.data_type), .initial = "0",
	  .help = "the type of those that do" },
	{ "mac-addresses", &sl_type_count, SWITCH(mac_addresses), .initial = "64Ki", .min = 16,
	  .max = 16 << 20, .help = "addresses that the bridge remembers" },
	{ "mac-ageing", &sl_type_time, SWITCH(mac_ageing_ns), .initial = "300s",
	  .flags = SL_KEY_LIVE, .min = 1e6, .max = 1e15,
	  .help = "how long the bridge remembers a silent address" },
	{ "drain", &sl_type_time, SWITCH(drain_ns), .initial = "1s", .flags = SL_KEY_LIVE,
	  .max = 3600e9, .help = "how long a stopping switch goes on sending what it has queued" },
	{ "control-socket", &sl_type_path, SWITCH(control_socket), .word = "off",
	  .help = "where \"shortlane ctl\" reaches the switch" },
	{ "metrics", &sl_type_address, SWITCH(metrics), .initial = "off", .word = "off",
	  .help = "where Prometheus scrapes it; a port alone is on loopback" },
	{ 0 },
};

void sl_config_default_socket(char path[SL_VALUE_BYTES])
{
	const char *chosen = getenv("SHORTLANE_SOCKET");
	const char *runtime = getenv("XDG_RUNTIME_DIR");

	if (chosen && *chosen)
		snprintf(path, SL_VALUE_BYTES, "%s", chosen);
	else if (!geteuid() && (!access(RUN_DIRECTORY, W_OK) || !access("/run", W_OK)))
		snprintf(path, SL_VALUE_BYTES, RUN_DIRECTORY "/ctl");
	else if (runtime && *runtime == '/' && !access(runtime, W_OK))
		snprintf(path, SL_VALUE_BYTES, "%s/shortlane/ctl", runtime);
	else
		snprintf(path, SL_VALUE_BYTES, "/tmp/shortlane-%u/ctl", geteuid());
}

static bool finish(struct sl_config *config, struct sl_error *error)
{
	struct sl_switch_config *global = &config->global;
	size_t socket_max_bytes = sizeof(((struct sockaddr_un *)0)->sun_path) - 1;

	/* One list alone serves both roles. */
	if (!global->rx_cores.count)
		global->rx_cores = global->tx_cores;
	if (!global->tx_cores.count)
		global->tx_cores = global->rx_cores;

	if (!sl_config_given(config, global->control_socket))
		sl_config_default_socket(global->control_socket);
	if (!config->offline && strlen(global->control_socket) > socket_max_bytes) {
		sl_error_set(
			error,
			"control-socket \"%s\": Linux allows a socket's path %zu bytes (choose a "
			"shorter one)",
			global->control_socket, socket_max_bytes);
		return sl_config_blame(config, global->control_socket, error);
	}
	return sl_size_format_check(config, error);
}

const struct sl_section sl_section_switch = {
	"switch",
	keys,
	SL_FIELD(struct sl_config, global),
	.finish = finish,
};
