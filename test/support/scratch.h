/* Files for a test to read, removed when the test program ends. */
#pragma once

#include <stddef.h>

/* The path of NAME in the program's private directory. It lasts until the next call. */
const char *scratch_path(const char *name);

/* Writes the file and returns its path, as above. */
const char *scratch_bytes(const char *name, const void *bytes, size_t size);
const char *scratch_text(const char *name, const char *text);
