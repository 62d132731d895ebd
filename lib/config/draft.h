/* A configuration while it is being written. Private to this folder.
 *
 * A draft records each heading and value that it takes. A change plays that record into a new
 * draft and goes on from there, so it passes the same checks as a file does. */
#pragma once

#include "config/key.h"

/* One [section] of a configuration. */
struct sl_place {
	const struct sl_section *section;
	unsigned index;
};

/* NAME stands for the file in errors, and may be NULL. */
struct sl_config *sl_draft_create(const char *name);
/* One that has taken all that OLD did. */
struct sl_config *sl_draft_copy(const struct sl_config *old, struct sl_error *error);

/* Adds the section, with its defaults. NAME is empty if there is none. LINE, here and below, is 0
 * for what does not come from the file. */
bool sl_draft_open(struct sl_config *draft, const struct sl_section *section, const char *name,
		   unsigned line, struct sl_place *place, struct sl_error *error);
/* Only what does not come from the file may replace an earlier value. */
bool sl_draft_set(struct sl_config *draft, struct sl_place place, const char *key_name,
		  const char *text, unsigned line, struct sl_error *error);

/* Returns the checked configuration. If not READY, or if a check fails, it destroys the draft. */
struct sl_config *sl_draft_finish(struct sl_config *draft, bool ready, struct sl_error *error);

/* The line that set FIELD, else that of its section, else 0. */
unsigned sl_config_line(const struct sl_config *config, const void *field);

/* All of these ignore letter case, and suggest a name when they fail. */
const struct sl_section *sl_section_find(const char *name, struct sl_error *error);
const struct sl_key *sl_key_find(const struct sl_section *section, const char *name,
				 struct sl_error *error);
bool sl_place_find(const struct sl_config *config, const struct sl_section *section,
		   const char *name, struct sl_place *place, struct sl_error *error);

unsigned sl_section_count(const struct sl_config *config, const struct sl_section *section);
/* NULL in a section that has none. */
const char *sl_place_name(const struct sl_config *config, struct sl_place place);

static inline size_t sl_place_offset(struct sl_place place)
{
	return place.section->offset + place.index * place.section->size;
}

static inline const void *sl_place_field(const struct sl_config *config, struct sl_place place,
					 const struct sl_key *key)
{
	return (const char *)config + sl_place_offset(place) + key->offset;
}
