#include "config/draft.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"

/* A heading or a value. */
struct entry {
	struct sl_place place;
	const struct sl_key *key; /* NULL for a heading */
	char *text;		  /* a heading's is its name */
	unsigned line;
	char other_name[SL_NAME_BYTES]; /* for other_key; else empty */
};

/* Stands for any key that a section takes beyond its table. It sets no field. */
static const struct sl_key other_key = { .offset = SIZE_MAX / 2 };

struct sl_source {
	char *name;
	size_t count;
	struct entry *entries;
};

static void set_defaults(struct sl_config *draft, struct sl_place place)
{
	struct sl_error error;

	for (const struct sl_key *key = place.section->keys; key->name; key++) {
		void *field = (void *)sl_place_field(draft, place, key);

		if (key->initial && !sl_key_parse(key, key->initial, field, &error))
			abort(); /* a wrong row, which no test would survive */
	}
}

struct sl_config *sl_draft_create(const char *name)
{
	static _Atomic uint64_t readings;
	struct sl_config *draft = sl_alloc(1, sizeof(*draft));

	draft->reading = ++readings;
	draft->source = sl_alloc(1, sizeof(*draft->source));
	draft->source->name = name ? sl_strdup(name) : NULL;
	for (const struct sl_section *const *section = sl_sections; *section; section++) {
		if (!(*section)->max_count)
			set_defaults(draft, (struct sl_place){ *section, 0 });
	}
	return draft;
}

void sl_config_destroy(struct sl_config *config)
{
	if (!config)
		return;
	for (size_t i = 0; i < config->source->count; i++)
		free(config->source->entries[i].text);
	free(config->source->entries);
	free(config->source->name);
	free(config->source);
	free(config->path);
	free(config);
}

static struct entry *find_entry(const struct sl_source *source, struct sl_place place,
				const struct sl_key *key, const char *other_name)
{
	for (size_t i = 0; i < source->count; i++) {
		struct entry *entry = &source->entries[i];

		if (entry->place.section == place.section && entry->place.index == place.index &&
		    entry->key == key && !strcmp(entry->other_name, other_name))
			return entry;
	}
	return NULL;
}

static void record(struct sl_source *source, struct sl_place place, const struct sl_key *key,
		   const char *other_name, const char *text, unsigned line)
{
	struct entry *entry = find_entry(source, place, key, other_name);

	if (entry) {
		free(entry->text);
	} else {
		source->entries = sl_realloc(source->entries, source->count + 1, sizeof(*entry));
		entry = &source->entries[source->count++];
	}
	*entry = (struct entry){ place, key, sl_strdup(text), line, "" };
	memcpy(entry->other_name, other_name, strlen(other_name));
}

/* A name stands unquoted in assignments, tables and the labels of metrics. */
static bool check_name(const struct sl_section *section, const char *name, struct sl_error *error)
{
	if (!*name)
		return sl_fail(error, "[%s] needs a name (write [%s NAME])", section->name,
			       section->name);
	if (strlen(name) >= SL_NAME_BYTES)
		return sl_fail(error, "%s \"%.40s...\": too long (write at most %d characters)",
			       section->name, name, SL_NAME_BYTES - 1);
	for (const char *c = name; *c; c++) {
		if (!isalnum((unsigned char)*c) && !strchr("-_.", *c))
			return sl_fail(error,
				       "%s \"%s\": not a name (write ASCII letters, digits, \"-\", "
				       "\"_\" and \".\")",
				       section->name, name);
	}
	return true;
}

static bool add_named(struct sl_config *draft, const struct sl_section *section, const char *name,
		      struct sl_place *place, struct sl_error *error)
{
	unsigned *count = (unsigned *)((char *)draft + section->count_offset);

	if (*count == section->max_count)
		return sl_fail(error, "more than the limit of %u [%s] sections (remove some)",
			       section->max_count, section->name);
	*place = (struct sl_place){ section, (*count)++ };
	memcpy((char *)draft + sl_place_offset(*place), name, strlen(name) + 1);
	set_defaults(draft, *place);
	return true;
}

bool sl_draft_open(struct sl_config *draft, const struct sl_section *section, const char *name,
		   unsigned line, struct sl_place *place, struct sl_error *error)
{
	*place = (struct sl_place){ section, 0 };
	if (!section->max_count && *name)
		return sl_fail(error, "[%s] takes no name (remove \"%s\")", section->name, name);
	if (section->max_count) {
		if (!check_name(section, name, error))
			return false;
		if (!sl_place_find(draft, section, name, place, error) &&
		    !add_named(draft, section, name, place, error))
			return false;
	}

	const struct entry *earlier = find_entry(draft->source, *place, NULL, "");

	if (earlier)
		return sl_fail(error, "[%s%s%s] is already at line %u (merge the two%s)",
			       section->name, *name ? " " : "", name, earlier->line,
			       *name ? ", or rename one" : "");
	record(draft->source, *place, NULL, "", name, line);
	return true;
}

char *sl_config_resolve(const struct sl_config *config, const char *path)
{
	const char *slash = config->path ? strrchr(config->path, '/') : NULL;

	if (!slash || *path == '/')
		return sl_strdup(path);
	return sl_format("%.*s/%s", (int)(slash - config->path), config->path,
			 strncmp(path, "./", 2) ? path : path + 2);
}

static bool resolve_in_place(const struct sl_config *draft, const struct sl_key *key, char *field,
			     struct sl_error *error)
{
	char *path = sl_config_resolve(draft, field);
	bool fits = sl_key_parse(key, path, field, error);

	free(path);
	return fits;
}

static bool refuse_twice(const char *name, const struct entry *earlier, struct sl_error *error)
{
	return sl_fail(error, "%s is already set at line %u (remove one of the two)", name,
		       earlier->line);
}

static bool set_other(struct sl_config *draft, struct sl_place place, const char *typed,
		      const char *text, unsigned line, struct sl_error *error)
{
	char name[SL_NAME_BYTES] = "";

	if (strlen(typed) >= sizeof(name))
		return sl_fail(error, "unknown key \"%.20s...\" (keys have at most %zu characters)",
			       typed, sizeof(name) - 1);
	for (size_t i = 0; typed[i]; i++)
		name[i] = strchr("_ ", typed[i]) ? '-' : tolower((unsigned char)typed[i]);

	const struct entry *earlier = find_entry(draft->source, place, &other_key, name);

	if (earlier && line)
		return refuse_twice(name, earlier, error);
	if (!place.section->set_other((char *)draft + sl_place_offset(place), name, text, line,
				      error))
		return false;
	record(draft->source, place, &other_key, name, text, line);
	return true;
}

bool sl_draft_set(struct sl_config *draft, struct sl_place place, const char *key_name,
		  const char *text, unsigned line, struct sl_error *error)
{
	const struct sl_key *key = sl_key_find(place.section, key_name, error);

	if (!key)
		return place.section->set_other &&
		       set_other(draft, place, key_name, text, line, error);

	const struct entry *earlier = find_entry(draft->source, place, key, "");
	char *field = (char *)sl_place_field(draft, place, key);

	if (earlier && line)
		return refuse_twice(key->name, earlier, error);
	if (!sl_key_parse(key, text, field, error))
		return false;
	if (key->type == &sl_type_path && *field && !resolve_in_place(draft, key, field, error))
		return false;
	record(draft->source, place, key, "", text, line);
	return true;
}

struct sl_config *sl_draft_copy(const struct sl_config *old, struct sl_error *error)
{
	struct sl_config *draft = sl_draft_create(old->source->name);
	bool ok = true;

	draft->path = old->path ? sl_strdup(old->path) : NULL;
	draft->reading = old->reading;
	draft->offline = old->offline;
	draft->offline_port = old->offline_port;
	for (size_t i = 0; ok && i < old->source->count; i++) {
		struct entry entry = old->source->entries[i];

		if (entry.key)
			ok = sl_draft_set(draft, entry.place, entry.key->name ?: entry.other_name,
					  entry.text, entry.line, error);
		else
			ok = sl_draft_open(draft, entry.place.section, entry.text, entry.line,
					   &entry.place, error);
	}
	return ok ? draft : sl_draft_finish(draft, false, error);
}

struct sl_config *sl_draft_finish(struct sl_config *draft, bool ready, struct sl_error *error)
{
	for (const struct sl_section *const *section = sl_sections; ready && *section; section++)
		ready = !(*section)->finish || (*section)->finish(draft, error);
	if (ready)
		return draft;
	sl_config_destroy(draft);
	return NULL;
}

/* The value that set FIELD, or the HEADING of the section that holds it. */
static const struct entry *entry_around(const struct sl_config *config, const void *field,
					bool heading)
{
	size_t offset = (uintptr_t)field - (uintptr_t)config;

	for (size_t i = 0; i < config->source->count; i++) {
		const struct entry *entry = &config->source->entries[i];
		size_t within = offset - sl_place_offset(entry->place);

		if (heading ? !entry->key && within < entry->place.section->size
			    : entry->key && within == entry->key->offset)
			return entry;
	}
	return NULL;
}

bool sl_config_given(const struct sl_config *config, const void *field)
{
	return entry_around(config, field, false);
}

unsigned sl_config_line(const struct sl_config *config, const void *field)
{
	const struct entry *entry = entry_around(config, field, !sl_config_given(config, field));

	return entry ? entry->line : 0;
}

bool sl_config_blame(const struct sl_config *config, const void *field, struct sl_error *error)
{
	unsigned line = sl_config_line(config, field);

	if (line)
		return sl_error_prefix(error, "%s:%u: ", config->source->name, line);
	if (config->source->name && !sl_config_given(config, field))
		return sl_error_prefix(error, "%s:1: ", config->source->name);
	return false;
}
