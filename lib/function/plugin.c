/* Users' own functions: the switch's side of shortlane_function.h. */
#include <dlfcn.h>

#include "base/memory.h"
#include "function/settings.h"
#include "wire/frame.h"

#define SHORTLANE_IS_HOST
#include "function/shortlane_function.h"

_Static_assert(SHORTLANE_COUNTERS_MAX == SL_FUNCTION_COUNTERS_MAX, "as the header promises");
_Static_assert(SHORTLANE_GROWTH_MAX_BYTES <= SL_FUNCTION_ROOM_BYTES, "a replay has the room");

struct plugin {
	void *library;
	typeof(shortlane_function_create) *create;
	typeof(shortlane_function_destroy) *destroy;
	typeof(shortlane_function_process) *process;
	int growth_bytes;
};

struct instance {
	const struct plugin *plugin;
	void *state;
};

struct shortlane_setup {
	const struct sl_function *function;
	struct sl_error *error;
	bool refused;

	/* What the plug-in has asked for and declared. */
	unsigned key_count, counter_count;
	char keys[SL_FUNCTION_SETTINGS_MAX][SL_NAME_BYTES];
	char counter_names[SL_FUNCTION_COUNTERS_MAX][SL_NAME_BYTES];
	bool writes;
	int growth_bytes;
};

struct shortlane_frame {
	struct sl_function_port *port;
	struct rte_mbuf *mbuf;
	uint32_t max_bytes;
	uint64_t now_ns;
};

bool shortlane_refuse(struct shortlane_setup *setup, const char *key, const char *reason)
{
	const char *value = sl_setting(setup->function, key);

	if (setup->refused)
		return false;
	setup->refused = true;
	if (value)
		sl_error_set(setup->error, "is refused: %s", reason);
	else
		sl_error_set(setup->error, "%s%s%s", key ?: "", key ? ": " : "", reason);
	return sl_setting_blame(setup->function, key, setup->error);
}

const char *shortlane_setting(struct shortlane_setup *setup, const char *key)
{
	unsigned i = 0;

	while (i < setup->key_count && strcmp(setup->keys[i], key) != 0)
		i++;
	if (i == SL_FUNCTION_SETTINGS_MAX)
		shortlane_refuse(setup, NULL, "the plug-in asks for more than 15 keys");
	else if (i == setup->key_count)
		snprintf(setup->keys[setup->key_count++], SL_NAME_BYTES, "%s", key);
	return sl_setting(setup->function, key);
}

unsigned shortlane_declare_counter(struct shortlane_setup *setup, const char *name)
{
	size_t length = strspn(name, "abcdefghijklmnopqrstuvwxyz0123456789_");
	bool is_good = length && !name[length] && length < SL_NAME_BYTES;

	for (unsigned i = 0; i < setup->counter_count; i++)
		is_good &= strcmp(setup->counter_names[i], name) != 0;
	if (!is_good || setup->counter_count == SL_FUNCTION_COUNTERS_MAX)
		return shortlane_refuse(
			setup, NULL,
			"a plug-in may have 16 counters, each with a name of its own "
			"of up to 31 lower-case letters, digits and underscores");
	memcpy(setup->counter_names[setup->counter_count], name, length);
	return setup->counter_count++;
}

void shortlane_declare_edits(struct shortlane_setup *setup, int growth_bytes)
{
	if (growth_bytes > SHORTLANE_GROWTH_MAX_BYTES)
		shortlane_refuse(setup, NULL, "a plug-in may add at most 128 bytes to a frame");
	setup->writes = true;
	setup->growth_bytes = growth_bytes;
}

const uint8_t *shortlane_frame_data(const struct shortlane_frame *frame)
{
	return rte_pktmbuf_mtod(frame->mbuf, const uint8_t *);
}

uint32_t shortlane_frame_bytes(const struct shortlane_frame *frame)
{
	return frame->mbuf->pkt_len;
}

uint64_t shortlane_frame_time_ns(const struct shortlane_frame *frame)
{
	return frame->now_ns;
}

/* It is the front of the frame that moves, as edits are mostly to headers. */
uint8_t *shortlane_frame_edit(struct shortlane_frame *frame, uint32_t offset, uint32_t old_bytes,
			      uint32_t new_bytes)
{
	struct rte_mbuf *mbuf = frame->mbuf;
	uint8_t *old_start = rte_pktmbuf_mtod(mbuf, uint8_t *);
	int64_t growth_bytes = (int64_t)new_bytes - old_bytes, bytes = mbuf->pkt_len + growth_bytes;

	if (!frame->port->function->writes || (uint64_t)offset + old_bytes > mbuf->pkt_len ||
	    bytes > frame->max_bytes || bytes < SL_ETHERNET_BYTES)
		return NULL;
	if (growth_bytes) {
		memmove(old_start - growth_bytes, old_start, offset);
		mbuf->data_off -= growth_bytes;
		mbuf->pkt_len = mbuf->data_len = bytes;
	}
	return old_start - growth_bytes + offset;
}

void shortlane_count(struct shortlane_frame *frame, unsigned counter, uint64_t amount)
{
	if (counter < SL_FUNCTION_COUNTERS_MAX)
		sl_counter_add(&frame->port->counters[counter], amount);
}

static void *find_symbol(void *library, const char *name, struct sl_error *error)
{
	void *symbol = dlsym(library, name);

	if (!symbol)
		sl_error_set(error, "it does not define %s (see shortlane_function.h)", name);
	return symbol;
}

static bool open_library(struct plugin *plugin, const char *path, struct sl_error *error)
{
	/* Binding now finds a missing symbol here, and not on a worker. */
	void *library = plugin->library = dlopen(path, RTLD_NOW | RTLD_LOCAL);

	if (!library)
		return sl_fail(error, "%s", dlerror());

	typeof(shortlane_function_version) *version =
		find_symbol(library, "shortlane_function_version", error);

	if (!version)
		return false;
	if (version() != SHORTLANE_FUNCTION_VERSION)
		return sl_fail(error,
			       "it was built for version %u of the interface, and this is "
			       "version %u (build it again)",
			       version(), SHORTLANE_FUNCTION_VERSION);
	return (plugin->create = find_symbol(library, "shortlane_function_create", error)) &&
	       (plugin->destroy = find_symbol(library, "shortlane_function_destroy", error)) &&
	       (plugin->process = find_symbol(library, "shortlane_function_process", error));
}

static bool create_instance(struct shortlane_setup *setup, void **state)
{
	const struct plugin *plugin = setup->function->loaded;

	if (!plugin->create(setup, state))
		return shortlane_refuse(setup, NULL, "the plug-in failed, and gave no reason");
	if (setup->refused)
		plugin->destroy(*state);
	return !setup->refused;
}

/* Learns from a first instance what the plug-in declares, and which keys it knows. */
static bool probe(struct sl_function *function, struct sl_error *error)
{
	struct plugin *plugin = function->loaded;
	struct shortlane_setup setup = { function, error, .key_count = 1, .keys = { "library" } };
	const char *keys[SL_FUNCTION_SETTINGS_MAX + 1] = { 0 };
	void *state = NULL;

	if (!create_instance(&setup, &state))
		return false;
	plugin->destroy(state);
	plugin->growth_bytes = setup.growth_bytes;
	function->writes = setup.writes;
	function->head_bytes = SL_MAX(setup.growth_bytes, 0);
	memcpy(function->counter_names, setup.counter_names, sizeof(setup.counter_names));
	for (unsigned i = 0; i < setup.key_count; i++)
		keys[i] = setup.keys[i];
	return sl_settings_check_keys(function, keys, error);
}

static bool load(struct sl_function *function, struct sl_error *error)
{
	const char *name = sl_setting_required(function, "library", "mine.so", error);

	if (!name)
		return false;

	char *path = sl_setting_path(function, name);

	function->loaded = sl_alloc(1, sizeof(struct plugin));

	bool opened = open_library(function->loaded, path, error);

	free(path);
	if (opened)
		return probe(function, error);
	sl_error_prepend(error, "\"%s\": ", name);
	return sl_setting_blame(function, "library", error);
}

static void unload(void *loaded)
{
	struct plugin *plugin = loaded;

	if (plugin->library)
		dlclose(plugin->library);
	free(plugin);
}

static bool start(struct sl_function_port *port, bool is_live SL_UNUSED, struct sl_error *error)
{
	struct shortlane_setup setup = { .function = port->function, .error = error };
	struct instance instance = { .plugin = port->function->loaded };

	if (!create_instance(&setup, &instance.state))
		return false;
	port->state = memcpy(sl_alloc(1, sizeof(instance)), &instance, sizeof(instance));
	return true;
}

static void stop(void *state)
{
	struct instance *instance = state;

	instance->plugin->destroy(instance->state);
	free(instance);
}

static void run(struct sl_function_port *port, struct sl_batch *batch)
{
	const struct instance *instance = port->state;
	struct shortlane_frame frame = { .port = port, .now_ns = batch->now_ns };

	for (unsigned i = 0; i < batch->count; i++) {
		frame.mbuf = batch->mbufs[i];
		frame.max_bytes = frame.mbuf->pkt_len + port->function->head_bytes;
		if (frame.mbuf->pkt_len < SL_ETHERNET_BYTES)
			batch->verdicts[i] = SL_DROP_MALFORMED;
		else if (!instance->plugin->process(instance->state, &frame))
			batch->verdicts[i] = SL_DROP_PLUGIN;
	}
}

static uint32_t leaving_bytes(const void *loaded, uint32_t frame_bytes,
			      uint32_t link_bytes SL_UNUSED)
{
	const struct plugin *plugin = loaded;

	return SL_MAX((int64_t)frame_bytes + plugin->growth_bytes, SL_ETHERNET_BYTES);
}

const struct sl_function_type sl_plugin_type = {
	.name = "plugin",
	.has_open_keys = true,
	.load = load,
	.unload = unload,
	.start = start,
	.stop = stop,
	.run = run,
	.leaving_bytes = leaving_bytes,
};
