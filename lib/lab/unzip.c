#include "lab/unzip.h"

#include <errno.h>
#include <limits.h>
#include <stdio_ext.h>
#include <string.h>
#include <unistd.h>
#include <zlib.h>

#define BUFFER_BYTES (128 << 10)

static ssize_t read_unzipped(void *zipped, char *bytes, size_t size)
{
	int count = gzread(zipped, bytes, SL_MIN(size, INT_MAX)), cause = Z_OK;

	if (count < 0)
		gzerror(zipped, &cause);
	if (cause != Z_OK && cause != Z_ERRNO)
		errno = EBADMSG;
	return count;
}

static int close_unzipped(void *zipped)
{
	gzclose(zipped);
	return 0;
}

FILE *sl_unzip_open(const char *path, struct sl_error *error)
{
	const cookie_io_functions_t functions = { .read = read_unzipped, .close = close_unzipped };
	gzFile zipped = strcmp(path, "-") ? gzopen(path, "rbe") : gzdopen(dup(STDIN_FILENO), "rb");
	FILE *file = zipped ? fopencookie(zipped, "r", functions) : NULL;

	if (!file) {
		sl_error_set(error, "%s: %s (check the path)", path, strerror(errno));
		gzclose(zipped);
		return NULL;
	}
	gzbuffer(zipped, BUFFER_BYTES);
	__fsetlocking(file, FSETLOCKING_BYCALLER);
	return file;
}
