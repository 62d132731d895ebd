/* What a running switch does with its configuration: shows it, changes it and compares it. */
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/text.h"
#include "config/draft.h"

/* Such as "port.out.rate". The caller frees it. */
static char *full_name(const struct sl_config *config, struct sl_place place,
		       const struct sl_key *key)
{
	const char *name = sl_place_name(config, place);

	return name ? sl_format("%s.%s.%s", place.section->name, name, key->name)
		    : sl_format("%s.%s", place.section->name, key->name);
}

static void add_values(json_t *values, const struct sl_config *config, struct sl_place place)
{
	for (const struct sl_key *key = place.section->keys; key->name; key++) {
		char *name = full_name(config, place, key);
		char *text = sl_key_show(key, sl_place_field(config, place, key));

		if (*text)
			json_object_set_new(values, name, sl_json_text(text));
		free(name);
		free(text);
	}
}

json_t *sl_config_values(const struct sl_config *config)
{
	json_t *values = json_object();

	for (const struct sl_section *const *section = sl_sections; *section; section++) {
		for (unsigned i = 0; i < sl_section_count(config, *section); i++)
			add_values(values, config, (struct sl_place){ *section, i });
	}
	return values;
}

/* PATH is "switch" or "port.out". */
static bool find_place(const struct sl_config *draft, char *path, struct sl_place *place,
		       struct sl_error *error)
{
	const struct sl_section *section = sl_section_find(strsep(&path, "."), error);

	*place = (struct sl_place){ section, 0 };
	if (!section)
		return false;
	if (!section->max_count != !path)
		return sl_fail(error, "write %s.%sKEY=VALUE", section->name, path ? "" : "NAME.");
	return !path || sl_place_find(draft, section, path, place, error);
}

/* WORDS is a copy of ASSIGNMENT to cut up. */
static bool assign(struct sl_config *draft, const char *assignment, char *words,
		   struct sl_error *error)
{
	char *path = sl_trim(strsep(&words, "="));
	char *dot = strrchr(path, '.');
	struct sl_place place = { &sl_section_port, draft->offline_port };

	if (!words || (!dot && !draft->offline))
		return sl_fail(error,
			       "\"%.60s\": write it like port.out.rate=10G or switch.idle=spin",
			       assignment);
	if (!dot)
		return sl_draft_set(draft, place, path, sl_unquote(words), 0, error);
	*dot = '\0';
	if (find_place(draft, path, &place, error) &&
	    sl_draft_set(draft, place, dot + 1, sl_unquote(words), 0, error))
		return true;
	return sl_error_prefix(error, "%.*s: ", (int)SL_MIN(strcspn(assignment, "="), 80),
			       assignment);
}

struct sl_config *sl_config_assign(const struct sl_config *old, const char *const *assignments,
				   size_t count, struct sl_error *error)
{
	struct sl_config *draft = sl_draft_copy(old, error);
	bool ok = draft;

	for (size_t i = 0; ok && i < count; i++) {
		char *words = sl_strdup(assignments[i]);

		ok = assign(draft, assignments[i], words, error);
		free(words);
	}
	return sl_draft_finish(draft, ok, error);
}

static bool check_same_names(const struct sl_config *old, const struct sl_config *fresh,
			     const struct sl_section *section, struct sl_error *error)
{
	unsigned old_count = sl_section_count(old, section);
	unsigned fresh_count = sl_section_count(fresh, section);

	for (struct sl_place place = { section, 0 }; place.index < SL_MAX(old_count, fresh_count);
	     place.index++) {
		const char *was = sl_place_name(old, place), *is = sl_place_name(fresh, place);

		if (strcmp(was, is) != 0) /* those beyond the count are empty */
			return sl_fail(error,
				       "[%s %s]: adding, removing, renaming or moving a %s needs a "
				       "restart",
				       section->name, fresh_count < old_count ? was : is,
				       section->name);
	}
	return true;
}

static bool check_same_keys(const struct sl_config *old, const struct sl_config *fresh,
			    struct sl_place place, struct sl_error *error)
{
	for (const struct sl_key *key = place.section->keys; key->name; key++) {
		const void *was = sl_place_field(old, place, key);
		const void *is = sl_place_field(fresh, place, key);

		if (key->flags & SL_KEY_LIVE || sl_key_same(key, was, is))
			continue;

		char *name = full_name(old, place, key), *text = sl_key_show(key, was);

		sl_error_set(error, "%s needs a restart to change (until then it is %s)", name,
			     *text ? text : "not set");
		free(name);
		free(text);
		return sl_config_given(fresh, is) && sl_config_blame(fresh, is, error);
	}
	return true;
}

bool sl_config_can_change(const struct sl_config *old, const struct sl_config *fresh,
			  struct sl_error *error)
{
	for (const struct sl_section *const *section = sl_sections; *section; section++) {
		if ((*section)->max_count && !check_same_names(old, fresh, *section, error))
			return false;
		for (unsigned i = 0; i < sl_section_count(old, *section); i++) {
			if (!check_same_keys(old, fresh, (struct sl_place){ *section, i }, error))
				return false;
		}
	}
	return true;
}
