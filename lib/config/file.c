/* From the text of a file to a configuration.
 *
 * inih parts keys from values and comments. It gets one line at a time, and headings are read here,
 * because it reports no section that is empty and cuts long names short without a word. */
#include <ini.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/text.h"
#include "config/draft.h"

/* What a replay calls its port, where the file does not say. */
#define OFFLINE_PORT_NAME "out"

struct reader {
	struct sl_config *draft;
	struct sl_text *text;
	struct sl_place place;
	struct sl_error *error;
};

static bool is_comment(const char *text)
{
	return !*text || *text == ';' || *text == '#';
}

/* [port in], and as other programs have it: [port.in], [port:in] and [port "in"]. */
static bool read_heading(struct reader *reader, char *line)
{
	char *close = strchr(line, ']');

	if (!close)
		return sl_fail(reader->error, "the heading is not closed (end it with \"]\")");
	if (!is_comment(sl_trim(close + 1)))
		return sl_fail(reader->error,
			       "text follows the heading (give it a line of its own)");
	*close = '\0';

	char *rest = sl_trim(line + 1);
	const struct sl_section *section = sl_section_find(strsep(&rest, " \t.:"), reader->error);
	const char *name = rest ? sl_unquote(rest) : "";

	if (section == &sl_section_port && !*name && reader->draft->offline)
		name = OFFLINE_PORT_NAME;
	return section && sl_draft_open(reader->draft, section, name, reader->text->line,
					&reader->place, reader->error);
}

static int read_value(void *context, SL_UNUSED const char *section, const char *key,
		      const char *value)
{
	struct reader *reader = context;

	if (!reader->place.section)
		return sl_fail(
			reader->error,
			"\"%.60s\" is in no section (put [switch] or [port NAME] above it, or "
			"\";\" before a comment)",
			key);

	char *copy = sl_strdup(value);
	size_t length = strlen(copy);

	if (length && copy[length - 1] == ';')
		copy[length - 1] = '\0';

	const char *text = sl_unquote(copy);
	bool ok;

	if ((*text == '"' || *text == '\'') && !strchr(text + 1, *text))
		ok = sl_fail(
			reader->error,
			"%s: the quote is not closed (a space and \";\" or \"#\" start a comment, "
			"even in quotes)",
			key);
	else
		ok = sl_draft_set(reader->draft, reader->place, key, text, reader->text->line,
				  reader->error);
	free(copy);
	return ok;
}

static bool read_line(struct reader *reader, char *line)
{
	if (is_comment(line))
		return true;
	if (*line == '[')
		return read_heading(reader, line);

	/* inih fails without calling read_value() only for this. */
	sl_error_set(reader->error, "\"%.60s\": write KEY = VALUE, or \";\" before a comment",
		     line);
	return !ini_parse_string(line, read_value, reader);
}

static bool read_text(struct sl_config *draft, struct sl_text *text, struct sl_error *error)
{
	static char comment_marks[] = ";#";
	struct reader reader = { .draft = draft, .text = text, .error = error };
	bool ok = true;

	/* As it comes, inih would read a line of 200 bytes as two. */
	ini_max_line = SL_TEXT_LINE_MAX_BYTES + 3;
	ini_inline_comment_prefixes = comment_marks;
	for (char *line; ok && (line = sl_text_next_line(text));)
		ok = read_line(&reader, line);
	if (!ok)
		sl_error_prepend(error, "%s:%u: ", text->name, text->line);
	sl_text_free(text);
	return ok;
}

static bool read_file(struct sl_config *draft, const char *path, struct sl_error *error)
{
	struct sl_text text;

	draft->path = strcmp(path, "-") ? sl_strdup(path) : NULL;
	return sl_text_read(&text, path, SL_CONFIG_MAX_BYTES, error) &&
	       read_text(draft, &text, error);
}

struct sl_config *sl_config_load(const char *path, struct sl_error *error)
{
	struct sl_config *draft = sl_draft_create(path);

	return sl_draft_finish(draft, read_file(draft, path, error), error);
}

struct sl_config *sl_config_parse(const char *name, const char *text, struct sl_error *error)
{
	struct sl_config *draft = sl_draft_create(name);
	struct sl_text decoded;
	bool ok = sl_text_decode(&decoded, name, text, strlen(text), error) &&
		  read_text(draft, &decoded, error);

	return sl_draft_finish(draft, ok, error);
}

static bool says_how_to_schedule(const struct sl_config *config, struct sl_place port)
{
	for (const struct sl_key *key = sl_section_port.keys; key->name; key++) {
		if (key->flags & SL_KEY_SCHEDULING &&
		    sl_config_given(config, sl_place_field(config, port, key)))
			return true;
	}
	return false;
}

static bool schedule_alike(const struct sl_config *config, struct sl_place a, struct sl_place b)
{
	for (const struct sl_key *key = sl_section_port.keys; key->name; key++) {
		if (key->flags & SL_KEY_SCHEDULING &&
		    !sl_key_same(key, sl_place_field(config, a, key),
				 sl_place_field(config, b, key)))
			return false;
	}
	return true;
}

/* A port that says how to schedule, if all that say so agree; else the one called "out". */
static bool find_obvious_port(const struct sl_config *draft, struct sl_place *chosen,
			      struct sl_error *error)
{
	bool found = false;

	*chosen = (struct sl_place){ &sl_section_port, 0 };
	for (struct sl_place port = *chosen; port.index < draft->port_count; port.index++) {
		if (!says_how_to_schedule(draft, port))
			continue;
		if (found && !schedule_alike(draft, *chosen, port)) {
			const char *first = sl_place_name(draft, *chosen);

			if (sl_place_find(draft, &sl_section_port, OFFLINE_PORT_NAME, chosen,
					  error))
				return true;
			sl_error_set(error,
				     "ports %s and %s schedule differently (name one with --port)",
				     first, sl_place_name(draft, port));
			return sl_config_blame(draft, &draft->ports[port.index], error);
		}
		*chosen = port;
		found = true;
	}
	return true;
}

static bool choose_port(struct sl_config *draft, const char *name, struct sl_error *error)
{
	struct sl_place place;

	if (!draft->port_count)
		return sl_draft_open(draft, &sl_section_port, name ? name : OFFLINE_PORT_NAME, 0,
				     &place, error);
	if (name && !sl_place_find(draft, &sl_section_port, name, &place, error))
		return sl_error_prefix(error, "port ");
	if (!name && !find_obvious_port(draft, &place, error))
		return false;
	draft->offline_port = place.index;
	return true;
}

struct sl_config *sl_config_load_offline(const char *path, const char *port_name,
					 struct sl_error *error)
{
	struct sl_config *draft = sl_draft_create(path);

	draft->offline = true;

	bool ok = (!path || read_file(draft, path, error)) && choose_port(draft, port_name, error);

	return sl_draft_finish(draft, ok, error);
}
