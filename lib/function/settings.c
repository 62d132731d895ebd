#include "function/settings.h"

#include <inttypes.h>

#include "base/memory.h"
#include "base/suggest.h"
#include "base/units.h"

static const struct sl_function_setting *find(const struct sl_function *function, const char *key)
{
	const struct sl_function_config *config = &function->config;

	for (unsigned i = 0; key && i < config->setting_count; i++) {
		if (!strcmp(config->settings[i].key, key))
			return &config->settings[i];
	}
	return NULL;
}

const char *sl_setting(const struct sl_function *function, const char *key)
{
	const struct sl_function_setting *setting = find(function, key);

	return setting ? setting->value : NULL;
}

bool sl_setting_blame_line(const struct sl_function *function, unsigned line, const char *key,
			   struct sl_error *error)
{
	if (!line)
		return sl_error_prefix(error, "function %s: %s ", function->config.name, key);
	return sl_error_prefix(error, "%s:%u: %s ", function->config_path, line, key);
}

bool sl_setting_blame(const struct sl_function *function, const char *key, struct sl_error *error)
{
	const struct sl_function_setting *setting = find(function, key);

	if (setting)
		return sl_setting_blame_line(function, setting->line, key, error);
	sl_error_prepend(error, "%s: ", function->config.name);
	return sl_setting_blame_line(function, function->config.line, "function", error);
}

const char *sl_setting_required(const struct sl_function *function, const char *key,
				const char *example, struct sl_error *error)
{
	const char *value = sl_setting(function, key);

	if (!value) {
		sl_error_set(error, "%s is missing (add a line such as \"%s = %s\")", key, key,
			     example);
		sl_setting_blame(function, NULL, error);
	}
	return value;
}

bool sl_setting_count(const struct sl_function *function, const char *key, uint32_t min,
		      uint32_t max, uint32_t *count, struct sl_error *error)
{
	const char *text = sl_setting(function, key);
	uint64_t value = *count;

	if (text && !sl_parse_count(text, &value, error))
		return sl_setting_blame(function, key, error);
	if (text && (value < min || value > max)) {
		sl_error_set(error, "\"%s\": must be from %" PRIu32 " to %s", text, min,
			     sl_show_exact(max).text);
		return sl_setting_blame(function, key, error);
	}
	*count = (uint32_t)value;
	return true;
}

bool sl_setting_choice(const struct sl_function *function, const char *key,
		       const char *const *names, unsigned *index, struct sl_error *error)
{
	const char *text = sl_setting(function, key);

	return !text || sl_parse_choice(text, names, index, error) ||
	       sl_setting_blame(function, key, error);
}

char *sl_setting_path(const struct sl_function *function, const char *path)
{
	const char *from = function->config_path, *slash = strrchr(from, '/');

	if (path[0] == '/')
		return sl_strdup(path);
	return slash ? sl_format("%.*s/%s", (int)(slash - from), from, path)
		     : sl_format("./%s", path);
}

/* The value stays out of the message: it may be a secret in the wrong place. */
static bool check_key(const struct sl_function *function, const struct sl_function_setting *setting,
		      const char *const *keys, struct sl_error *error)
{
	const char *known[SL_FUNCTION_SETTINGS_MAX + 5] = { "type", "match", "cost", "ports" };
	unsigned count = 4, index;

	while (keys && *keys && count < SL_COUNT(known) - 1)
		known[count++] = *keys++;
	return sl_parse_choice(setting->key, known, &index, error) ||
	       sl_setting_blame_line(function, setting->line, "key", error);
}

bool sl_settings_check_keys(const struct sl_function *function, const char *const *keys,
			    struct sl_error *error)
{
	for (unsigned i = 0; i < function->config.setting_count; i++) {
		if (!check_key(function, &function->config.settings[i], keys, error))
			return false;
	}
	return true;
}
