#include "keys.h"

#include <assert.h>
#include <stdlib.h>

#include "base/memory.h"
#include "config/key.h"

const struct app_option *app_keys_options(struct app_keys *keys, const struct app_option *own)
{
	unsigned count = 0;

	for (; own[count].name; count++)
		keys->options[count] = own[count];
	for (const struct sl_key *key = sl_section_port.keys; key->name; key++) {
		if (!(key->flags & SL_KEY_SCHEDULING))
			continue;
		assert(count + 1 < APP_KEYS_OPTIONS_MAX);
		keys->options[count] = (struct app_option){ key->name, key->type->name, key->help,
							    app_take_text, &keys->values[count] };
		count++;
	}
	return keys->options;
}

struct sl_config *app_keys_config(const struct app_keys *keys, const char *path,
				  const char *port_name, struct sl_error *error)
{
	struct sl_config *from_file = sl_config_load_offline(path, port_name, error);
	char *assignments[APP_KEYS_OPTIONS_MAX];
	size_t count = 0;

	if (!from_file)
		return NULL;
	for (size_t i = 0; keys->options[i].name; i++) {
		if (keys->values[i])
			assignments[count++] =
				sl_format("%s=%s", keys->options[i].name, keys->values[i]);
	}

	struct sl_config *config =
		sl_config_assign(from_file, (const char *const *)assignments, count, error);

	while (count)
		free(assignments[--count]);
	sl_config_destroy(from_file);
	if (!config)
		app_usage_error("%s", error->text);
	return config;
}
