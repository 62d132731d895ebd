#include "lab/gnuplot.h"

#include <errno.h>
#include <spawn.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/json.h"
#include "base/text.h"

#define STREAMS 3 /* standard input, output and error */

void sl_gnuplot_quote(const char *text, FILE *script)
{
	json_t *utf8 = sl_json_text(text); /* anything else would spoil an SVG file */

	/* Only single quotes switch off `commands` and @macros, and only within one line. */
	fputc('\'', script);
	for (const char *at = json_string_value(utf8); *at; at++) {
		if (*at == '\'')
			fputc('\'', script);
		fputc((unsigned char)*at < ' ' ? '?' : *at, script);
	}
	fputc('\'', script);
	json_decref(utf8);
}

/* The streams are files in memory: unlike pipes they cannot fill up, and gnuplot, which does not
 * notice a failed write, is kept away from the disk. */
static bool open_streams(int *streams, const char *script, struct sl_error *error)
{
	ssize_t length = (ssize_t)strlen(script);
	bool opened = true;

	for (int i = 0; i < STREAMS; i++)
		opened &= (streams[i] = memfd_create("gnuplot", MFD_CLOEXEC)) >= 0;
	return (opened && pwrite(streams[STDIN_FILENO], script, length, 0) == length) ||
	       sl_fail(error, "cannot pass the picture to gnuplot: %s", strerror(errno));
}

static bool explain_failure(int stream, struct sl_error *error)
{
	char said[4096] = "";
	char *last = pread(stream, said, sizeof(said) - 1, 0) > 0 ? sl_trim(said) : said;

	if (strchr(last, '\n'))
		last = sl_trim(strrchr(last, '\n'));
	return sl_fail(error, "gnuplot failed: %s (Debian's gnuplot-nox draws SVG and PNG)",
		       *last ? last : "it gave no reason");
}

static bool spawn_and_wait(const int *streams, struct sl_error *error)
{
	char program[] = "gnuplot", no_start_up_files[] = "--default-settings";
	char *arguments[] = { program, no_start_up_files, NULL };
	posix_spawn_file_actions_t actions;
	pid_t child;
	int status = -1;

	posix_spawn_file_actions_init(&actions);
	for (int i = 0; i < STREAMS; i++)
		posix_spawn_file_actions_adddup2(&actions, streams[i], i);

	int failure = posix_spawnp(&child, program, &actions, NULL, arguments, environ);

	posix_spawn_file_actions_destroy(&actions);
	if (failure)
		return sl_fail(error, "cannot run gnuplot: %s (apt-get install gnuplot-nox)",
			       strerror(failure));
	while (waitpid(child, &status, 0) < 0 && errno == EINTR)
		continue;
	return !status || explain_failure(streams[STDERR_FILENO], error);
}

static bool copy_picture(int stream, FILE *picture, struct sl_error *error)
{
	char block[4096];
	off_t copied = 0;

	for (ssize_t length; (length = pread(stream, block, sizeof(block), copied)) > 0;) {
		fwrite(block, 1, length, picture);
		copied += length;
	}
	return copied || sl_fail(error, "gnuplot drew nothing (try Debian's gnuplot-nox)");
}

bool sl_gnuplot_run(const char *script, FILE *picture, struct sl_error *error)
{
	int streams[STREAMS];
	bool done = open_streams(streams, script, error) && spawn_and_wait(streams, error) &&
		    (!picture || copy_picture(streams[STDOUT_FILENO], picture, error));

	for (int i = 0; i < STREAMS; i++)
		if (streams[i] >= 0)
			close(streams[i]);
	return done;
}
