/* Output files that appear whole or not at all.
 *
 * Data goes to a nameless file in the destination's directory, which gets its name only once all
 * of it is on disk. After a full disk or a kill, what stood at the path is still there. "-", pipes
 * and devices are written directly. */
#pragma once

#include <stdio.h>

#include "base/error.h"

struct sl_output {
	FILE *file; /* write here; errors are collected by sl_output_commit() */
	const char *name;
	char *destination; /* NULL when written directly */
	char *temporary;   /* the name that it has before the destination's, if any */
};

/* Refuses a PATH that is the same file as one of INPUTS, of which any may be NULL. PATH must
 * outlive the output. */
bool sl_output_open(struct sl_output *output, const char *path, const char *const *inputs,
		    size_t input_count, struct sl_error *error);

/* Whether two outputs, open or zeroed, would end in one file or on standard output. */
bool sl_output_is_same(const struct sl_output *a, const struct sl_output *b);

/* Puts the file in place and closes it. Both do nothing to a zeroed or closed output. */
bool sl_output_commit(struct sl_output *output, struct sl_error *error);
void sl_output_discard(struct sl_output *output);
