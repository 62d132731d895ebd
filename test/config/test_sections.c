/* Holds the tables of keys and docs/configuration.md to each other. */
#include "base/memory.h"
#include "base/text.h"
#include "config/key.h"
#include "support/unit.h"

static struct sl_error error;

/* The part of the page from the section's heading to the next. The caller frees it. */
static char *documentation_of(const struct sl_section *section)
{
	char *heading = sl_format("\n## [%s%s]", section->name, section->max_count ? " NAME" : "");
	struct sl_text page;

	assert_true(sl_text_read(&page, "docs/configuration.md", 1 << 20, &error));

	const char *start = strstr(page.bytes, heading) ?: heading; /* then no row is found */
	const char *end = strstr(start + 1, "\n## ");
	char *part = sl_format("%.*s", end ? (int)(end - start) : (int)strlen(start), start);

	sl_text_free(&page);
	free(heading);
	return part;
}

static void assert_documented(const char *part, const struct sl_key *key)
{
	char *start = key->initial ? sl_format("\n| `%s` | `%s` |", key->name, key->initial)
				   : sl_format("\n| `%s` |", key->name);
	const char *row = strstr(part, start);

	if (!row)
		fail_msg("the page lacks a row that starts %s", start + 1);
	else if (!memmem(row, strcspn(row + 1, "\n"), "| live |", 8) != !(key->flags & SL_KEY_LIVE))
		fail_msg("the page is wrong about whether %s is live", key->name);
	free(start);
}

TEST(every_key_is_documented_with_its_default)
{
	for (const struct sl_section *const *section = sl_sections; *section; section++) {
		char *part = documentation_of(*section);

		for (const struct sl_key *key = (*section)->keys; key->name; key++)
			assert_documented(part, key);
		free(part);
	}
}

TEST(every_default_parses_and_every_key_has_help)
{
	for (const struct sl_section *const *section = sl_sections; *section; section++) {
		char *fields = sl_alloc((*section)->size, 1);

		for (const struct sl_key *key = (*section)->keys; key->name; key++) {
			if (key->initial &&
			    !sl_key_parse(key, key->initial, fields + key->offset, &error))
				fail_msg("%s", error.text);
			assert_non_null(key->help);
		}
		free(fields);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_key_is_documented_with_its_default),
		cmocka_unit_test(every_default_parses_and_every_key_has_help),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
