#include "top.h"

#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <unistd.h>

#include "base/memory.h"
#include "control/client.h"
#include "control/show.h"

static volatile sig_atomic_t is_interrupted;

static void interrupt(int signal_number SL_UNUSED)
{
	is_interrupted = 1;
}

static json_t *ask(const char *socket_path, struct sl_error *error)
{
	return sl_client_ask(socket_path, json_pack("{ss si}", "command", "show", "macs", 0),
			     error);
}

/* False if the user wants to leave. Another key only ends the wait. */
static bool wait_for(uint64_t interval_ns, bool reads_keys)
{
	const struct timespec interval = { interval_ns / SL_NS_PER_S, interval_ns % SL_NS_PER_S };
	struct pollfd keyboard = { .fd = STDIN_FILENO, .events = POLLIN };
	char key;

	if (!is_interrupted && ppoll(&keyboard, reads_keys, &interval, NULL) > 0)
		return read(STDIN_FILENO, &key, 1) == 1 && key != 'q';
	return !is_interrupted;
}

/* Writes over the last screen, which flickers less than clearing it, and cuts to the window. */
static void draw(char *screen)
{
	struct winsize window = { 0 };

	ioctl(STDOUT_FILENO, TIOCGWINSZ, &window);
	fputs("\033[H", stdout);
	for (int row = 1; screen && row < (window.ws_row ?: 24); row++)
		printf("\033[K%.*s\n", window.ws_col ?: 80, strsep(&screen, "\n"));
	fputs("\033[J", stdout);
}

static bool print_screen(json_t *status, json_t *earlier)
{
	struct sl_memory_file out;

	sl_show_activity(status, earlier, sl_memory_file_open(&out));

	char *screen = sl_memory_file_close(&out);

	if (isatty(STDOUT_FILENO))
		draw(screen);
	else
		puts(screen);
	free(screen);
	return !fflush(stdout);
}

static bool watch(const char *socket_path, uint64_t interval_ns, uint64_t count, bool reads_keys,
		  struct sl_error *error)
{
	json_t *status = ask(socket_path, error);
	bool goes_on = true;

	for (uint64_t shown = 0; status && goes_on && (!count || shown < count); shown++) {
		json_t *earlier = status;

		/* Nobody wants to look at an empty terminal for a whole interval. */
		if (!wait_for(shown || !reads_keys ? interval_ns : interval_ns / 5, reads_keys))
			break;
		status = ask(socket_path, error);
		goes_on = status && print_screen(status, earlier);
		json_decref(earlier);
	}

	bool is_alive = status;

	json_decref(status);
	return is_alive || is_interrupted;
}

bool app_top(const char *socket_path, uint64_t interval_ns, uint64_t count, struct sl_error *error)
{
	struct termios saved;
	bool reads_keys = isatty(STDOUT_FILENO) && tcgetpgrp(STDIN_FILENO) == getpgrp() &&
			  !tcgetattr(STDIN_FILENO, &saved);

	signal(SIGINT, interrupt);
	signal(SIGTERM, interrupt);
	if (reads_keys) {
		struct termios unbuffered = saved;

		unbuffered.c_lflag &= ~(ICANON | ECHO);
		unbuffered.c_cc[VMIN] = 1;
		tcsetattr(STDIN_FILENO, TCSANOW, &unbuffered);
	}

	bool ok = watch(socket_path, interval_ns, count, reads_keys, error);

	if (reads_keys)
		tcsetattr(STDIN_FILENO, TCSANOW, &saved);
	return ok;
}

bool app_top_json(const char *socket_path, uint64_t interval_ns, struct sl_error *error)
{
	json_t *before = ask(socket_path, error);
	json_t *after = before && wait_for(interval_ns, false) ? ask(socket_path, error) : NULL;

	if (!after) {
		json_decref(before);
		return false;
	}
	sl_json_print(json_pack("{so so}", "before", before, "after", after), stdout);
	return true;
}
