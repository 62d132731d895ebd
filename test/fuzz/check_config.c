#include "fuzz.h"

#include "base/memory.h"
#include "wire/build.h"

/* The first packets of WRITEs, whose sizes span the levels. */
static void send_sample(const struct sl_egress_config *settings)
{
	uint8_t records[12][4 + SL_BUILD_HEADROOM_BYTES] = { 0 };
	struct sl_path path = sl_path_between(0, 1, false);

	path.traffic_class = 1;

	struct sl_template template = sl_template_of(&path);

	for (unsigned i = 0; i < SL_COUNT(records); i++) {
		const struct sl_roce_packet packet = {
			.opcode = SL_OP_WRITE_FIRST,
			.qp = i % 3,
			.payload_bytes = 32,
			.stated_bytes = UINT32_MAX >> 2 * i,
		};

		sl_store16(records[i], SL_BUILD_HEADROOM_BYTES);
		sl_build_roce(records[i] + 4, &template, &packet);
	}
	fuzz_pipeline(settings, (uint8_t *)records, sizeof(records));
}

struct assignments {
	char **texts;
	size_t count;
};

/* Only what can change live is ever written back. */
static void collect(void *context, const struct sl_config_value *value)
{
	struct assignments *all = context;

	if (!value->live || !value->given)
		return;
	all->texts = sl_realloc(all->texts, all->count + 1, sizeof(*all->texts));
	all->texts[all->count++] = sl_format("%s.%s%s%s=\"%s\"", value->section, value->name ?: "",
					     value->name ? "." : "", value->key, value->text);
}

static void release(struct assignments *all)
{
	while (all->count)
		free(all->texts[--all->count]);
	free(all->texts);
}

static void check_round_trip(const struct sl_config *config)
{
	struct assignments first = { 0 }, second = { 0 };
	struct sl_error error;

	sl_config_each(config, collect, &first);

	struct sl_config *again =
		sl_config_assign(config, (const char **)first.texts, first.count, &error);

	if (!again || !sl_config_can_change(config, again, &error)) {
		fprintf(stderr, "its own settings are refused: %s\n", error.text);
		abort();
	}
	sl_config_each(again, collect, &second);
	REQUIRE(first.count == second.count);
	for (size_t i = 0; i < first.count; i++)
		REQUIRE(!strcmp(first.texts[i], second.texts[i]));
	release(&first);
	release(&second);
	sl_config_destroy(again);
}

void fuzz_check_config(const struct sl_config *config)
{
	struct sl_egress_config settings = config->ports[config->port_count - 1].egress;

	settings.queue.rate_bps = settings.queue.rate_bps ?: SL_RATE_UNLIMITED;
	send_sample(&settings);
	check_round_trip(config);
}
