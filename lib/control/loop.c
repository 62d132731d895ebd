#include "control/loop.h"

#include <poll.h>
#include <rte_pdump.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/signalfd.h>
#include <unistd.h>

#include "base/memory.h"
#include "control/notify.h"
#include "control/server.h"
#include "control/socket.h"
#include "control/status.h"
#include "control/telemetry.h"
#include "dataplane/clock.h"

struct sl_loop {
	int signal_fd;
	struct sl_server *server;     /* NULL if off */
	struct sl_exporter *exporter; /* NULL if off */
	struct sl_control *control;   /* while it runs */
};

static json_t *status(void *context)
{
	return sl_status(((struct sl_loop *)context)->control, 0);
}

/* The service manager is told of every reload, whoever asks for it. */
static json_t *execute(void *context, const struct sl_request *request, struct sl_error *error)
{
	struct sl_loop *loop = context;

	if (request->command != SL_COMMAND_RELOAD)
		return sl_control_execute(loop->control, request, error);
	sl_notify_reloading();

	json_t *result = sl_control_execute(loop->control, request, error);
	char *news = result ? sl_strdup("reloaded")
			    : sl_format("reload refused, and nothing changed: %s", error->text);

	fprintf(stderr, "shortlane: %s\n", news);
	sl_notify_ready(news);
	free(news);
	return result;
}

/* The default socket may well be another switch's, and this one can run beside it. */
static bool open_server(struct sl_loop *loop, const struct sl_config *config,
			struct sl_error *error)
{
	const char *path = config->global.control_socket;
	bool is_given = sl_config_given(config, path);
	bool is_chosen = is_given || !strcmp(path, getenv("SHORTLANE_SOCKET") ?: "");

	if (!*path)
		return true;
	if (is_chosen || sl_socket_make_directory(path, error))
		loop->server = sl_server_create(path, execute, loop, error);
	if (loop->server)
		return true;
	sl_error_prepend(error, "control-socket ");
	if (is_given)
		return sl_config_blame(config, path, error);
	sl_warn("\"shortlane ctl\" cannot reach this switch: %s", error->text);
	return true;
}

static bool open_exporter(struct sl_loop *loop, const struct sl_config *config,
			  struct sl_error *error)
{
	const struct sockaddr_storage *address = &config->global.metrics;

	if (!address->ss_family)
		return true;
	loop->exporter = sl_exporter_create(address, status, loop, error);
	if (loop->exporter)
		return true;
	sl_error_prepend(error, "metrics: ");
	return sl_config_blame(config, address, error);
}

static bool open_signals(struct sl_loop *loop, struct sl_error *error)
{
	sigset_t signals;

	sigemptyset(&signals);
	sigaddset(&signals, SIGINT);
	sigaddset(&signals, SIGTERM);
	sigaddset(&signals, SIGHUP);
	sigprocmask(SIG_BLOCK, &signals, NULL);
	loop->signal_fd = signalfd(-1, &signals, SFD_NONBLOCK | SFD_CLOEXEC);
	return loop->signal_fd >= 0 || sl_fail(error, "cannot wait for signals: %m");
}

struct sl_loop *sl_loop_create(const struct sl_config *config, struct sl_error *error)
{
	struct sl_loop *loop = sl_alloc(1, sizeof(*loop));

	if (open_signals(loop, error) && open_server(loop, config, error) &&
	    open_exporter(loop, config, error))
		return loop;
	sl_loop_destroy(loop);
	return NULL;
}

void sl_loop_destroy(struct sl_loop *loop)
{
	if (!loop)
		return;
	sl_exporter_destroy(loop->exporter);
	sl_server_destroy(loop->server);
	if (loop->signal_fd >= 0)
		close(loop->signal_fd);
	free(loop);
}

/* False for one that ends the run. */
static bool take_signal(struct sl_loop *loop)
{
	struct signalfd_siginfo signal;
	struct sl_error error;

	if (read(loop->signal_fd, &signal, sizeof(signal)) != sizeof(signal))
		return true;
	if (signal.ssi_signo != SIGHUP)
		return false;
	json_decref(execute(loop, &(struct sl_request){ .command = SL_COMMAND_RELOAD }, &error));
	return true;
}

/* Sleeps until something happens or UNTIL_NS, and deals with it. False if the run is to end. */
static bool serve(struct sl_loop *loop, uint64_t until_ns)
{
	struct pollfd watched[] = {
		{ .fd = loop->signal_fd, .events = POLLIN },
		{ .fd = loop->server ? sl_server_fd(loop->server) : -1, .events = POLLIN },
		{ .fd = loop->exporter ? sl_exporter_fd(loop->exporter) : -1, .events = POLLIN },
	};
	uint64_t now_ns = sl_clock_ns(), wait_ns = until_ns - SL_MIN(now_ns, until_ns);

	if (loop->exporter)
		wait_ns = SL_MIN(wait_ns, sl_exporter_timeout_ns(loop->exporter));

	const struct timespec wait = { wait_ns / SL_NS_PER_S, wait_ns % SL_NS_PER_S };

	sl_telemetry_lend();
	ppoll(watched, SL_COUNT(watched), &wait, NULL);
	sl_telemetry_take_back();
	if (watched[1].revents)
		sl_server_serve(loop->server);
	if (loop->exporter)
		sl_exporter_serve(loop->exporter);
	return !watched[0].revents || take_signal(loop);
}

void sl_loop_run(struct sl_loop *loop, struct sl_control *control, uint64_t duration_ns)
{
	uint64_t start_ns = control->sw->started_ns;
	uint64_t end_ns = start_ns + SL_MIN(duration_ns, SL_NEVER - start_ns), tick_ns;
	bool can_capture = !rte_pdump_init(); /* for dpdk-dumpcap; it costs nothing until then */

	loop->control = control;
	sl_telemetry_open(status, loop);
	sl_notify_ready("forwarding");
	do
		tick_ns = sl_control_tick(control);
	while (serve(loop, SL_MIN(tick_ns, end_ns)) && sl_clock_ns() < end_ns);
	sl_notify_stopping();
	sl_telemetry_close();
	if (can_capture)
		rte_pdump_uninit();
}
