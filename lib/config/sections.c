/* The list of sections, and finding things in it by name. */
#include <ctype.h>
#include <string.h>

#include "base/suggest.h"
#include "config/draft.h"

const struct sl_section *const sl_sections[] = {
	/* In the order in which they are finished. */
	&sl_section_switch, &sl_section_port, &sl_section_middlebox, &sl_section_function, NULL,
};

const struct sl_section *sl_section_find(const char *name, struct sl_error *error)
{
	const char *names[SL_COUNT(sl_sections)] = { 0 };
	unsigned index;

	for (unsigned i = 0; sl_sections[i]; i++)
		names[i] = sl_sections[i]->name;
	if (sl_parse_choice(name, names, &index, error))
		return sl_sections[index];
	sl_error_prepend(error, "section ");
	return NULL;
}

/* "RX_Cores" and "rx cores" are both rx-cores. */
static bool spells(const char *typed, const char *name)
{
	for (; *typed && *name; typed++, name++) {
		if (tolower((unsigned char)*typed) != *name &&
		    !(*name == '-' && strchr("_ ", *typed)))
			return false;
	}
	return *typed == *name;
}

static const struct sl_key *key_called(const struct sl_section *section, const char *name)
{
	for (const struct sl_key *key = section->keys; key->name; key++) {
		if (spells(name, key->name))
			return key;
	}
	return NULL;
}

static void explain_unknown_key(const struct sl_section *section, const char *name,
				struct sl_error *error)
{
	struct sl_suggestion suggestion = { .typed = name };

	for (const struct sl_section *const *other = sl_sections; *other; other++) {
		if (key_called(*other, name)) {
			sl_error_set(error, "\"%s\" is not a key of [%s] (move it to [%s%s])", name,
				     section->name, (*other)->name,
				     (*other)->max_count ? " NAME" : "");
			return;
		}
	}
	for (const struct sl_key *key = section->keys; key->name; key++)
		sl_suggest(&suggestion, key->name);
	if (suggestion.best) {
		sl_error_set(error, "unknown key \"%s\" (did you mean %s?)", name, suggestion.best);
		return;
	}
	sl_error_set(error, "unknown key \"%.60s\" (the keys of [%s] are", name, section->name);
	for (const struct sl_key *key = section->keys; key->name; key++)
		sl_error_set(error, "%s %s%s", error->text, key->name, key[1].name ? "," : ")");
}

const struct sl_key *sl_key_find(const struct sl_section *section, const char *name,
				 struct sl_error *error)
{
	const struct sl_key *key = key_called(section, name);

	if (!key)
		explain_unknown_key(section, name, error);
	return key;
}

unsigned sl_section_count(const struct sl_config *config, const struct sl_section *section)
{
	if (!section->max_count)
		return 1;
	return *(const unsigned *)((const char *)config + section->count_offset);
}

const char *sl_place_name(const struct sl_config *config, struct sl_place place)
{
	return place.section->max_count ? (const char *)config + sl_place_offset(place) : NULL;
}

bool sl_place_find(const struct sl_config *config, const struct sl_section *section,
		   const char *name, struct sl_place *place, struct sl_error *error)
{
	unsigned count = sl_section_count(config, section);
	struct sl_suggestion suggestion = { .typed = name };

	for (*place = (struct sl_place){ section, 0 }; place->index < count; place->index++) {
		if (!strcasecmp(name, sl_place_name(config, *place)))
			return true;
		sl_suggest(&suggestion, sl_place_name(config, *place));
	}
	sl_error_set(error, "\"%.60s\": there is no such %s", name, section->name);
	if (suggestion.best)
		return sl_fail(error, "%s (did you mean %s?)", error->text, suggestion.best);
	for (unsigned i = 0; i < count; i++)
		sl_error_set(error, "%s%s%s%s", error->text, i ? ", " : " (write one of ",
			     sl_place_name(config, (struct sl_place){ section, i }),
			     i + 1 == count ? ")" : "");
	return false;
}

int sl_config_find_port(const struct sl_config *config, const char *name, struct sl_error *error)
{
	struct sl_place place;

	return sl_place_find(config, &sl_section_port, name, &place, error) ? (int)place.index : -1;
}
