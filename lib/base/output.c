#include "base/output.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/memory.h"

static bool is_same_file(const struct stat *file, const char *path)
{
	struct stat other;

	if (!path || (strcmp(path, "-") ? stat(path, &other) : fstat(STDIN_FILENO, &other)))
		return false;
	return file->st_dev == other.st_dev && file->st_ino == other.st_ino;
}

/* As realpath(), for a file that does not exist yet. */
static char *resolve_new(const char *path)
{
	const char *slash = strrchr(path, '/'), *name = slash ? slash + 1 : path;
	char *given = sl_format("%.*s.", (int)(name - path), path);
	char *directory = realpath(given, NULL);
	char *resolved = directory ? sl_format("%s/%s", directory, name) : NULL;

	free(directory);
	free(given);
	return resolved;
}

static void name_temporary(struct sl_output *output)
{
	output->temporary = sl_format("%s.%d.partial", output->destination, getpid());
}

static FILE *open_beside_destination(struct sl_output *output, const struct stat *old)
{
	char *directory = sl_strdup(output->destination);
	int fd = open(dirname(directory), O_TMPFILE | O_WRONLY | O_CLOEXEC, 0666);

	free(directory);
	if (fd >= 0 && access("/proc/self/fd", X_OK)) { /* it could not be given a name */
		close(fd);
		fd = -1;
	}
	if (fd < 0) {
		name_temporary(output);
		fd = open(output->temporary, O_CREAT | O_EXCL | O_WRONLY | O_CLOEXEC, 0666);
	}
	if (fd >= 0 && old)
		fchmod(fd, old->st_mode & ACCESSPERMS);
	return fd < 0 ? NULL : fdopen(fd, "wb");
}

static bool fail(struct sl_output *output, const char *mend, struct sl_error *error)
{
	sl_error_set(error, "%s: cannot write: %s (%s)", output->name, strerror(errno), mend);
	sl_output_discard(output);
	return false;
}

bool sl_output_open(struct sl_output *output, const char *path, const char *const *inputs,
		    size_t input_count, struct sl_error *error)
{
	struct stat old;
	bool exists = !stat(path, &old);

	*output = (struct sl_output){ .name = path };
	if (!strcmp(path, "-")) {
		output->file = fdopen(dup(STDOUT_FILENO), "wb");
	} else if (exists && !S_ISREG(old.st_mode)) {
		output->file = fopen(path, "wbe");
	} else {
		for (size_t i = 0; exists && i < input_count; i++) {
			if (is_same_file(&old, inputs[i]))
				return sl_fail(error, "%s: is also an input (choose another name)",
					       path);
		}
		output->destination = exists ? realpath(path, NULL) : resolve_new(path);
		if (output->destination)
			output->file = open_beside_destination(output, exists ? &old : NULL);
	}
	return output->file || fail(output, "choose another path", error);
}

bool sl_output_is_same(const struct sl_output *a, const struct sl_output *b)
{
	if (a->destination && b->destination)
		return !strcmp(a->destination, b->destination);
	return a->file && b->file && !strcmp(a->name, "-") && !strcmp(b->name, "-");
}

static bool put_in_place(struct sl_output *output)
{
	if (fsync(fileno(output->file)))
		return false;
	if (!output->temporary) {
		char nameless[32];

		snprintf(nameless, sizeof(nameless), "/proc/self/fd/%d", fileno(output->file));
		name_temporary(output);
		if (linkat(AT_FDCWD, nameless, AT_FDCWD, output->temporary, AT_SYMLINK_FOLLOW))
			return false;
	}
	return !rename(output->temporary, output->destination);
}

bool sl_output_commit(struct sl_output *output, struct sl_error *error)
{
	if (!output->file)
		return true;
	if (fflush(output->file) || ferror(output->file) ||
	    (output->destination && !put_in_place(output)))
		return fail(output, output->destination ? "nothing was saved" : "it is incomplete",
			    error);
	free(output->temporary);
	output->temporary = NULL;
	sl_output_discard(output);
	return true;
}

void sl_output_discard(struct sl_output *output)
{
	if (output->file) {
		fclose(output->file);
		if (output->temporary)
			unlink(output->temporary);
	}
	free(output->temporary);
	free(output->destination);
	*output = (struct sl_output){ 0 };
}
