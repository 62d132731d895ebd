/* The tables that define the configuration's language.
 *
 * A key is a field in config.h, a row in its section's table, and a row in docs/configuration.md:
 *
 *	{ "buffer", &sl_type_bytes, PORT(egress.buffer_bytes), .initial = "8M",
 *	  .flags = SL_KEY_LIVE | SL_KEY_SCHEDULING, .min = 2000, .max = 4e9,
 *	  .help = "room for waiting frames" },
 *
 * Files, "ctl set", "ctl show" and the flags of "replay" all follow from the row. A section is a
 * file like switch.c, and a row in sl_sections. */
#pragma once

#include <stdio.h>

#include "config/config.h"
#include "config/list.h"

struct sl_key;

struct sl_type {
	const char *name; /* what --help calls such a value */
	/* TEXT is trimmed, unquoted, not empty and shorter than SL_VALUE_BYTES. FIELD is zeroed.
	 * The error starts with the quoted text. */
	bool (*parse)(const struct sl_key *key, const char *text, void *field,
		      struct sl_error *error);
	/* Writes what parse() would read as the same value. */
	void (*print)(const struct sl_key *key, const void *field, FILE *file);
};

enum {
	SL_KEY_LIVE = 1 << 0,	    /* can change while the switch runs */
	SL_KEY_SCHEDULING = 1 << 1, /* of a port: also a flag of "replay" */
};

struct sl_key {
	const char *name;
	const struct sl_type *type;
	size_t offset, size; /* of its field, in the section's structure: see SL_FIELD */
	const char *initial; /* the default, as text. Without one, the field stays zeroed. */
	unsigned flags;
	const char *help;

	double min, max;	    /* for numbers, in the field's unit; a max of 0 is no limit */
	const char *const *choices; /* for sl_type_choice; ends with NULL */

	/* A word that may stand in place of a value, such as "auto" or "off". It is stored as
	 * word_value in a field that is a number, and leaves any other zeroed. */
	const char *word;
	double word_value; /* INFINITY in an integer gives its largest value, such as SL_NEVER */
};

#define SL_FIELD(type, member) offsetof(type, member), sizeof(((type *)0)->member)

/* An integer may be of any width. */
extern const struct sl_type sl_type_count, sl_type_bytes;
extern const struct sl_type sl_type_rate;   /* an integer, in bit/s */
extern const struct sl_type sl_type_time;   /* an integer, in ns */
extern const struct sl_type sl_type_choice; /* an integer or enum: the index in choices */
extern const struct sl_type sl_type_bool;
extern const struct sl_type sl_type_number; /* a double */
extern const struct sl_type sl_type_text;   /* an array of char */
extern const struct sl_type sl_type_path;   /* the same, taken from the file's directory */

struct sl_section {
	const char *name;
	const struct sl_key *keys; /* ends with a zeroed one */
	size_t offset, size;	   /* in struct sl_config, of its structure or of the first */

	/* For sections that are named, like [port in]. Their structures form an array with an
	 * unsigned count, and each starts with char name[SL_NAME_BYTES]. */
	unsigned max_count;
	size_t count_offset;

	/* Optional. Takes any key that is not in the table, spelt as the table would and shorter
	 * than SL_NAME_BYTES. LINE is 0 if it is not from the file.
	 */
	bool (*set_other)(void *structure, const char *key, const char *text, unsigned line,
			  struct sl_error *error);

	/* Optional. Once all keys are read, checks them against each other and fills in what
	 * follows from them. Earlier sections are finished. See sl_config_blame(). */
	bool (*finish)(struct sl_config *config, struct sl_error *error);
};

/* Ends with NULL. */
extern const struct sl_section *const sl_sections[];
extern const struct sl_section sl_section_switch, sl_section_port, sl_section_function;
extern const struct sl_section sl_section_middlebox;

/* With the key's word and limits. The error starts with the key's name. */
bool sl_key_parse(const struct sl_key *key, const char *text, void *field, struct sl_error *error);
/* The caller frees the text. */
char *sl_key_show(const struct sl_key *key, const void *field);
bool sl_key_same(const struct sl_key *key, const void *field, const void *other_field);

/* PATH as seen from the directory of the configuration's file. The caller frees it. */
char *sl_config_resolve(const struct sl_config *config, const char *path);
