/* Allocation. Workers never allocate; everything here runs at set-up or on the control thread. */
#pragma once

#include <stdio.h>

#include "base/error.h"

/* For amounts that input cannot make large. They end the program when memory has run out, and so
 * never return NULL. Release with free(). */
void *sl_alloc(size_t count, size_t size) __attribute__((returns_nonnull)); /* zeroed */
void *sl_realloc(void *memory, size_t count, size_t size) __attribute__((returns_nonnull));
char *sl_strdup(const char *text) __attribute__((returns_nonnull));
char *sl_format(const char *format, ...) SL_PRINTF(1, 2) __attribute__((returns_nonnull));

/* Collects what is printed to a file. Closing gives the text, to be released with free(). */
struct sl_memory_file {
	FILE *file;
	char *text;
	size_t size;
};

FILE *sl_memory_file_open(struct sl_memory_file *memory) __attribute__((returns_nonnull));
char *sl_memory_file_close(struct sl_memory_file *memory) __attribute__((returns_nonnull));

/* For tables on the packet path: zeroed, aligned to a cache line, and on transparent huge pages
 * where the kernel grants them. Untouched pages cost nothing. */
void *sl_pages_alloc(size_t bytes, struct sl_error *error);
void sl_pages_free(void *memory);

/* Moves the first USED items of MEMORY, which may be NULL, to new room for COUNT. If that fails,
 * MEMORY stays as it was. */
void *sl_pages_grow(void *memory, size_t used, size_t count, size_t size, struct sl_error *error);

/* From now on sl_pages_alloc() touches what it returns, so that no worker takes a page fault. */
void sl_pages_prefault(void);
