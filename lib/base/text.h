/* Text files as people save them: the one place where encodings and line ends are dealt with.
 *
 * UTF-8, UTF-16 and UTF-32 with or without a byte-order mark, and Windows-1252, all come out as
 * UTF-8. CRLF and CR become LF, no-break spaces become spaces, and curly quotes straight ones. */
#pragma once

#include <stdio.h>

#include "base/error.h"

#define SL_TEXT_LINE_MAX_BYTES 65536

struct sl_text {
	const char *name; /* for errors */
	char *bytes;	  /* the whole text, ending in NUL */
	char *rest;	  /* what sl_text_next_line() has not returned yet */
	unsigned line;	  /* the number of the line that it last returned, from 1 */
};

/* Reads PATH, or standard input for "-". A file above MAX_BYTES, a line above
 * SL_TEXT_LINE_MAX_BYTES and binary data are refused. PATH must outlive the text. */
bool sl_text_read(struct sl_text *text, const char *path, size_t max_bytes, struct sl_error *error);
/* The same from an open file, and from memory. */
bool sl_text_read_file(struct sl_text *text, FILE *file, const char *name, size_t max_bytes,
		       struct sl_error *error);
bool sl_text_decode(struct sl_text *text, const char *name, const void *bytes, size_t size,
		    struct sl_error *error);
void sl_text_free(struct sl_text *text);

/* The next line, trimmed, or NULL after the last. The caller may write into it. */
char *sl_text_next_line(struct sl_text *text);

bool sl_starts_with(const char *string, const char *start);

/* Cuts white space from both ends, in place. */
char *sl_trim(char *string);
/* The same, and then one pair of quotes around the whole. */
char *sl_unquote(char *string);
