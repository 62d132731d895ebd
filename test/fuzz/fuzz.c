#include "fuzz.h"

#include <sys/mman.h>
#include <unistd.h>

const char *fuzz_file(const void *data, size_t size)
{
	static char path[32];
	static int fd;

	if (!*path) {
		fd = memfd_create("input", MFD_CLOEXEC);
		snprintf(path, sizeof(path), "/proc/self/fd/%d", fd);
	}
	REQUIRE(!ftruncate(fd, 0) && pwrite(fd, data, size, 0) == (ssize_t)size);
	return path;
}

void fuzz_check_error(const struct sl_error *error)
{
	REQUIRE(*error->text);
	for (const char *c = error->text; *c; c++)
		REQUIRE((unsigned char)*c >= ' ' || *c == '\t');
}
