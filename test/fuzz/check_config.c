#include "fuzz.h"

#include "base/memory.h"
#include "config/key.h"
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

static bool is_live(const char *name)
{
	size_t length = strcspn(name, ".");

	for (const struct sl_section *const *section = sl_sections; *section; section++) {
		if (strncmp(name, (*section)->name, length) != 0)
			continue;
		for (const struct sl_key *key = (*section)->keys; key->name; key++) {
			if (!strcmp(key->name, strrchr(name, '.') + 1))
				return key->flags & SL_KEY_LIVE;
		}
	}
	return false;
}

/* Quotes have no escapes, so a value gets the kind that it lacks. */
static char *assignment(const char *name, const char *text)
{
	const char *quote = !strchr(text, '"') ? "\"" : !strchr(text, '\'') ? "'" : "";

	return sl_format("%s=%s%s%s", name, quote, text, quote);
}

/* Only what can change live is ever written back. */
static void check_round_trip(const struct sl_config *config)
{
	json_t *values = sl_config_values(config), *value;
	char **texts = sl_alloc(json_object_size(values), sizeof(*texts));
	struct sl_error error;
	const char *name;
	size_t count = 0;

	json_object_foreach(values, name, value) {
		if (is_live(name))
			texts[count++] = assignment(name, json_string_value(value));
	}

	struct sl_config *again = sl_config_assign(config, (const char **)texts, count, &error);

	if (!again || !sl_config_can_change(config, again, &error)) {
		fprintf(stderr, "its own settings are refused: %s\n", error.text);
		abort();
	}

	json_t *values_again = sl_config_values(again);

	REQUIRE(json_equal(values, values_again));
	while (count)
		free(texts[--count]);
	free(texts);
	json_decref(values);
	json_decref(values_again);
	sl_config_destroy(again);
}

void fuzz_check_config(const struct sl_config *config)
{
	struct sl_egress_config settings = config->ports[config->port_count - 1].egress;

	settings.queue.rate_bps = settings.queue.rate_bps ?: SL_RATE_UNLIMITED;
	send_sample(&settings);
	check_round_trip(config);
}
