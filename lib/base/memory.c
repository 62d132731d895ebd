#include "base/memory.h"

#include <errno.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#define HUGE_PAGE_BYTES ((size_t)2 << 20)

/* Stands just before the memory that sl_pages_alloc() returns. */
struct mapping {
	void *start;
	size_t bytes;
};

static bool prefault;

static void *checked(void *memory)
{
	if (!memory) {
		fputs("shortlane: out of memory\n", stderr);
		exit(1);
	}
	return memory;
}

void *sl_alloc(size_t count, size_t size)
{
	return checked(calloc(count ? count : 1, size));
}

void *sl_realloc(void *memory, size_t count, size_t size)
{
	return checked(reallocarray(memory, count ? count : 1, size));
}

char *sl_strdup(const char *text)
{
	return checked(strdup(text));
}

char *sl_format(const char *format, ...)
{
	va_list arguments;
	char *text;

	va_start(arguments, format);
	int length = vasprintf(&text, format, arguments);
	va_end(arguments);
	return checked(length < 0 ? NULL : text);
}

FILE *sl_memory_file_open(struct sl_memory_file *memory)
{
	memory->file = checked(open_memstream(&memory->text, &memory->size));
	return memory->file;
}

char *sl_memory_file_close(struct sl_memory_file *memory)
{
	return checked(fclose(memory->file) ? NULL : memory->text);
}

void *sl_pages_alloc(size_t bytes, struct sl_error *error)
{
	bool huge = bytes >= HUGE_PAGE_BYTES / 4;
	size_t align = huge ? HUGE_PAGE_BYTES : SL_CACHE_LINE;
	size_t rounded = (bytes + align - 1) / align * align;
	struct mapping mapping = { .bytes = sizeof(mapping) + align + rounded };

	mapping.start = mmap(NULL, mapping.bytes, PROT_READ | PROT_WRITE,
			     MAP_PRIVATE | MAP_ANONYMOUS | (prefault ? 0 : MAP_NORESERVE), -1, 0);
	if (mapping.start == MAP_FAILED) {
		sl_error_set(error, "cannot allocate %zu MiB: %s (try smaller buffers or tables)",
			     bytes >> 20, strerror(errno));
		return NULL;
	}

	char *memory = (char *)mapping.start + sizeof(mapping);

	memory += -(uintptr_t)memory & (align - 1);
	if (huge)
		madvise(memory, rounded, MADV_HUGEPAGE);
	if (prefault)
		memset(memory, 0, bytes);
	((struct mapping *)memory)[-1] = mapping;
	return memory;
}

void sl_pages_free(void *memory)
{
	if (!memory)
		return;

	struct mapping mapping = ((struct mapping *)memory)[-1];

	munmap(mapping.start, mapping.bytes);
}

void *sl_pages_grow(void *memory, size_t used, size_t count, size_t size, struct sl_error *error)
{
	void *grown = sl_pages_alloc(count * size, error);

	if (grown && memory) {
		memcpy(grown, memory, used * size);
		sl_pages_free(memory);
	}
	return grown;
}

void sl_pages_prefault(void)
{
	prefault = true;
}
