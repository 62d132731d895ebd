#include "support/scratch.h"

#include <ftw.h>
#include <limits.h>
#include <stdbool.h>
#include <stdio.h>

#include "support/unit.h"

static char directory[] = "/tmp/shortlane-test-XXXXXX";

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *walk)
{
	(void)status, (void)type, (void)walk;
	return remove(path);
}

static void remove_directory(void)
{
	nftw(directory, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
}

const char *scratch_path(const char *name)
{
	static char path[PATH_MAX];
	static bool made;

	if (!made) {
		assert_non_null(mkdtemp(directory));
		atexit(remove_directory);
		made = true;
	}
	snprintf(path, sizeof(path), "%s/%s", directory, name);
	return path;
}

const char *scratch_bytes(const char *name, const void *bytes, size_t size)
{
	const char *path = scratch_path(name);
	FILE *file = fopen(path, "wb");

	assert_non_null(file);
	assert_int_equal(fwrite(bytes, 1, size, file), size);
	assert_int_equal(fclose(file), 0);
	return path;
}

const char *scratch_text(const char *name, const char *text)
{
	return scratch_bytes(name, text, strlen(text));
}
