/* The scheduling keys of [port] as flags, for a command that has one link and no devices. */
#pragma once

#include "config/config.h"
#include "options.h"

#define APP_KEYS_OPTIONS_MAX 64

/* Starts zeroed. */
struct app_keys {
	struct app_option options[APP_KEYS_OPTIONS_MAX];
	const char *values[APP_KEYS_OPTIONS_MAX]; /* for each option that is a key and was given */
};

/* The command's OWN options and then the keys, for app_parse(). */
const struct app_option *app_keys_options(struct app_keys *keys, const struct app_option *own);

/* As sl_config_load_offline(), with the flags on top. Exits if one of them is wrong. */
struct sl_config *app_keys_config(const struct app_keys *keys, const char *path,
				  const char *port_name, struct sl_error *error);
