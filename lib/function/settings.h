/* How a type of function reads its own keys. Every error names the file, the line and the key. */
#pragma once

#include "function/function.h"

/* KEY's value, or NULL if the section lacks it. */
const char *sl_setting(const struct sl_function *function, const char *key);
/* The same for a key without a default. The error shows EXAMPLE as its value. */
const char *sl_setting_required(const struct sl_function *function, const char *key,
				const char *example, struct sl_error *error);

/* These leave the target as it is if the section lacks the key. */
bool sl_setting_count(const struct sl_function *function, const char *key, uint32_t min,
		      uint32_t max, uint32_t *count, struct sl_error *error);
bool sl_setting_choice(const struct sl_function *function, const char *key,
		       const char *const *names, unsigned *index, struct sl_error *error);

/* PATH as seen from the configuration's directory. Release with free(). */
char *sl_setting_path(const struct sl_function *function, const char *path);

/* Refuses a section that has a key other than KEYS, which end with NULL. */
bool sl_settings_check_keys(const struct sl_function *function, const char *const *keys,
			    struct sl_error *error);

/* Puts the place of KEY before the error, or that of the section for NULL, and returns false. */
bool sl_setting_blame(const struct sl_function *function, const char *key, struct sl_error *error);
/* The same for any LINE, which is 0 for a value that did not come from the file. */
bool sl_setting_blame_line(const struct sl_function *function, unsigned line, const char *key,
			   struct sl_error *error);
