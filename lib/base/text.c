#include "base/text.h"

#include <ctype.h>
#include <errno.h>
#include <iconv.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/units.h"

/* The wide encoding that a byte-order mark, or the zeros of a first ASCII character, reveal. */
static const char *wide_encoding(const uint8_t *b, size_t size)
{
	if (size >= 4 && !b[2] && !b[3] && (!b[1] || (b[0] == 0xff && b[1] == 0xfe)))
		return "UTF-32LE";
	if (size >= 4 && !b[0] && !b[1] && (!b[2] || (b[2] == 0xfe && b[3] == 0xff)))
		return "UTF-32BE";
	if (size >= 2 && (!b[1] || (b[0] == 0xff && b[1] == 0xfe)))
		return "UTF-16LE";
	if (size >= 2 && (!b[0] || (b[0] == 0xfe && b[1] == 0xff)))
		return "UTF-16BE";
	return NULL;
}

/* UTF-8 ending in NUL, or NULL if the bytes are not text in that encoding. */
static char *convert(const char *encoding, const void *bytes, size_t size)
{
	iconv_t converter = iconv_open("UTF-8", encoding);

	if (converter == (iconv_t)-1)
		return NULL;

	size_t room = size * 3;
	char *result = sl_alloc(room + 1, 1), *out = result, *in = (char *)bytes;
	bool valid = iconv(converter, &in, &size, &out, &room) != (size_t)-1;

	iconv_close(converter);
	if (!valid || result + strlen(result) != out) {
		free(result);
		return NULL;
	}
	return result;
}

static void normalise(char *text)
{
	static const struct {
		const char *from;
		char to; /* 0 to remove */
	} changes[] = {
		{ "\r\n", '\n' },  { "\r", '\n' },     { "\x1a", 0 },	   { "\ufeff", 0 },
		{ "\u200b", 0 },   { "\u00a0", ' ' },  { "\u202f", ' ' },  { "\u201c", '"' },
		{ "\u201d", '"' }, { "\u2018", '\'' }, { "\u2019", '\'' }, { "\u2212", '-' },
	};
	char *out = text;

	for (const char *in = text; *in;) {
		size_t i = *in >= ' ' && *in <= '~' ? SL_COUNT(changes) : 0;

		while (i < SL_COUNT(changes) &&
		       strncmp(in, changes[i].from, strlen(changes[i].from)) != 0)
			i++;
		if (i == SL_COUNT(changes)) {
			*out++ = *in++;
			continue;
		}
		in += strlen(changes[i].from);
		if (changes[i].to)
			*out++ = changes[i].to;
	}
	*out = '\0';
}

static bool check_line_lengths(const struct sl_text *text, struct sl_error *error)
{
	unsigned line = 1;

	for (const char *start = text->bytes; *start; line++) {
		const char *end = strchrnul(start, '\n');

		if (end - start > SL_TEXT_LINE_MAX_BYTES)
			return sl_fail(error,
				       "%s:%u: the line is longer than %d bytes (is this the right "
				       "file?)",
				       text->name, line, SL_TEXT_LINE_MAX_BYTES);
		start = *end ? end + 1 : end;
	}
	return true;
}

bool sl_text_decode(struct sl_text *text, const char *name, const void *bytes, size_t size,
		    struct sl_error *error)
{
	const char *wide = wide_encoding(bytes, size);

	*text = (struct sl_text){ .name = name };
	text->bytes = convert(wide ? wide : "UTF-8", bytes, size);
	if (!text->bytes && !wide)
		text->bytes = convert("WINDOWS-1252", bytes, size);
	if (!text->bytes)
		return sl_fail(error, "%s:1: not a text file (save it as plain text, in UTF-8)",
			       name);
	normalise(text->bytes);
	text->rest = text->bytes;
	if (!check_line_lengths(text, error)) {
		sl_text_free(text);
		return false;
	}
	return true;
}

/* Reads until the end, or until more than MAX_BYTES have come. */
static char *read_all(FILE *file, size_t max_bytes, size_t *size)
{
	char *bytes = NULL;
	size_t room = 0;

	*size = 0;
	do {
		room = SL_MIN(room * 2 + 4096, max_bytes + 1);
		bytes = sl_realloc(bytes, room, 1);
		*size += fread(bytes + *size, 1, room - *size, file);
	} while (*size == room && *size <= max_bytes);
	return bytes;
}

bool sl_text_read_file(struct sl_text *text, FILE *file, const char *name, size_t max_bytes,
		       struct sl_error *error)
{
	size_t size;
	char *bytes = read_all(file, max_bytes, &size);
	bool ok;

	*text = (struct sl_text){ 0 };
	if (ferror(file))
		ok = sl_fail(error, "%s: %s (check the path)", name, strerror(errno));
	else if (size > max_bytes)
		ok = sl_fail(error, "%s: larger than the limit of %s (is this the right file?)",
			     name, sl_show_bytes((double)max_bytes).text);
	else
		ok = sl_text_decode(text, name, bytes, size, error);
	free(bytes);
	return ok;
}

bool sl_text_read(struct sl_text *text, const char *path, size_t max_bytes, struct sl_error *error)
{
	FILE *file = strcmp(path, "-") ? fopen(path, "rb") : stdin;

	*text = (struct sl_text){ 0 };
	if (!file)
		return sl_fail(error, "%s: %s (check the path)", path, strerror(errno));

	bool ok = sl_text_read_file(text, file, path, max_bytes, error);

	if (file != stdin)
		fclose(file);
	return ok;
}

void sl_text_free(struct sl_text *text)
{
	free(text->bytes);
	text->bytes = text->rest = NULL;
}

char *sl_text_next_line(struct sl_text *text)
{
	if (!text->rest || !*text->rest)
		return NULL;
	text->line++;
	return sl_trim(strsep(&text->rest, "\n"));
}

bool sl_starts_with(const char *string, const char *start)
{
	return !strncmp(string, start, strlen(start));
}

char *sl_trim(char *string)
{
	while (isspace((unsigned char)*string))
		string++;

	size_t length = strlen(string);

	while (length && isspace((unsigned char)string[length - 1]))
		string[--length] = '\0';
	return string;
}

char *sl_unquote(char *string)
{
	string = sl_trim(string);
	if (*string != '"' && *string != '\'')
		return string;

	char *close = strchr(string + 1, *string);

	if (!close || close[1])
		return string;
	*close = '\0';
	return sl_trim(string + 1);
}
