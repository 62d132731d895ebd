/* Two bytes that choose the port's settings, and then frames as fuzz_pipeline() takes them. */
#include "fuzz.h"

static struct sl_egress_config defaults(void)
{
	static struct sl_config *config;
	struct sl_error error;

	if (!config)
		config = sl_config_load_offline(NULL, NULL, &error);
	return config->ports[config->offline_port].egress;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static const uint64_t rates_bps[] = { 1000, 100000000, 400000000000, SL_RATE_UNLIMITED };
	static const uint64_t buffers_bytes[] = { 8000000, 64, 1000, 20000 };
	struct sl_egress_config settings = defaults();
	unsigned disciplines = 1;

	if (size < 2)
		return 0;
	while (sl_disciplines[disciplines])
		disciplines++;
	settings.discipline = sl_disciplines[data[0] % disciplines];
	settings.queue.rate_bps = rates_bps[data[1] & 3];
	settings.buffer_bytes = buffers_bytes[data[1] >> 2 & 3];
	if (data[1] & 0x10)
		settings.ecn_after_ns = 0;
	if (data[1] & 0x20)
		settings.dscp = (struct sl_dscp_map){ 3, { 46, 26, 0 } };
	fuzz_pipeline(&settings, data + 2, size - 2);
	return 0;
}
