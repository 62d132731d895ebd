#include "control/exporter.h"

#include <errno.h>
#include <microhttpd.h>
#include <netinet/in.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/memory.h"
#include "control/metrics.h"

#define SILENCE_MAX_S 120 /* above the usual intervals between scrapes */

struct sl_exporter {
	struct MHD_Daemon *daemon;
	sl_status_fn *status;
	void *context;
	struct MHD_Response *metrics; /* shared by the requests of one turn */
	unsigned client_count;
	struct MHD_Connection *clients[SL_EXPORTER_CLIENTS_MAX]; /* the oldest first */
};

static struct MHD_Response *with_text(char *text, const char *content_type)
{
	struct MHD_Response *response =
		MHD_create_response_from_buffer(strlen(text), text, MHD_RESPMEM_MUST_FREE);

	if (response)
		MHD_add_response_header(response, MHD_HTTP_HEADER_CONTENT_TYPE, content_type);
	else
		free(text);
	return response;
}

static enum MHD_Result refuse(struct MHD_Connection *connection, unsigned code)
{
	struct MHD_Response *response = with_text(sl_strdup("Try GET /metrics\n"), "text/plain");

	if (!response)
		return MHD_NO;
	MHD_add_response_header(response, MHD_HTTP_HEADER_ALLOW, "GET, HEAD");

	enum MHD_Result result = MHD_queue_response(connection, code, response);

	MHD_destroy_response(response);
	return result;
}

/* Answering on the headers alone makes libmicrohttpd read no body, and close afterwards. */
static enum MHD_Result answer(void *context, struct MHD_Connection *connection, const char *url,
			      const char *method, const char *version SL_UNUSED,
			      const char *body SL_UNUSED, size_t *body_bytes SL_UNUSED,
			      void **request SL_UNUSED)
{
	struct sl_exporter *exporter = context;

	if (strcmp(method, MHD_HTTP_METHOD_GET) != 0 && strcmp(method, MHD_HTTP_METHOD_HEAD) != 0)
		return refuse(connection, MHD_HTTP_METHOD_NOT_ALLOWED);
	if (strcmp(url, "/metrics") != 0)
		return refuse(connection, MHD_HTTP_NOT_FOUND);
	if (!exporter->metrics) {
		json_t *status = exporter->status(exporter->context);
		struct sl_memory_file out;

		sl_metrics_print(status, sl_memory_file_open(&out));
		json_decref(status);
		exporter->metrics = with_text(sl_memory_file_close(&out), SL_METRICS_CONTENT_TYPE);
	}
	return MHD_queue_response(connection, MHD_HTTP_OK, exporter->metrics);
}

static void forget(struct sl_exporter *exporter, const struct MHD_Connection *connection)
{
	unsigned kept = 0;

	for (unsigned i = 0; i < exporter->client_count; i++) {
		if (exporter->clients[i] != connection)
			exporter->clients[kept++] = exporter->clients[i];
	}
	exporter->client_count = kept;
}

static void track(void *context, struct MHD_Connection *connection, void **own SL_UNUSED,
		  enum MHD_ConnectionNotificationCode code)
{
	struct sl_exporter *exporter = context;

	if (code == MHD_CONNECTION_NOTIFY_CLOSED) {
		forget(exporter, connection);
		return;
	}
	if (exporter->client_count == SL_EXPORTER_CLIENTS_MAX) {
		struct MHD_Connection *oldest = exporter->clients[0];

		/* libmicrohttpd sees the end of the stream, and closes it. */
		shutdown(MHD_get_connection_info(oldest, MHD_CONNECTION_INFO_CONNECTION_FD)
				 ->connect_fd,
			 SHUT_RDWR);
		forget(exporter, oldest);
	}
	exporter->clients[exporter->client_count++] = connection;
}

/* Made here because libmicrohttpd would not say why it failed. */
static int listen_at(const struct sockaddr_storage *address, struct sl_error *error)
{
	int fd = socket(address->ss_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0), on = 1;

	if (fd >= 0 && !setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &on, sizeof(on)) &&
	    !bind(fd, (const struct sockaddr *)address, sizeof(*address)) && !listen(fd, SOMAXCONN))
		return fd;
	sl_error_set(error, "%s (choose a free port, on an address of this host)", strerror(errno));
	if (fd >= 0)
		close(fd);
	return -1;
}

struct sl_exporter *sl_exporter_create(const struct sockaddr_storage *address, sl_status_fn *status,
				       void *context, struct sl_error *error)
{
	int fd = listen_at(address, error);

	if (fd < 0)
		return NULL;

	struct sl_exporter *exporter = sl_alloc(1, sizeof(*exporter));

	exporter->status = status;
	exporter->context = context;
	/* clang-format off */
	exporter->daemon = MHD_start_daemon(MHD_USE_EPOLL, 0, NULL, NULL, answer, exporter,
		MHD_OPTION_LISTEN_SOCKET, fd,
		MHD_OPTION_NOTIFY_CONNECTION, track, exporter,
		MHD_OPTION_CONNECTION_LIMIT, 2U * SL_EXPORTER_CLIENTS_MAX, /* with those closing */
		MHD_OPTION_CONNECTION_MEMORY_LIMIT, (size_t)SL_EXPORTER_REQUEST_MAX_BYTES,
		MHD_OPTION_CONNECTION_TIMEOUT, (unsigned)SILENCE_MAX_S,
		MHD_OPTION_END);
	/* clang-format on */
	if (!exporter->daemon) {
		sl_error_set(error, "libmicrohttpd did not start: %s", strerror(errno));
		free(exporter);
		return NULL;
	}
	return exporter;
}

void sl_exporter_destroy(struct sl_exporter *exporter)
{
	if (!exporter)
		return;
	MHD_stop_daemon(exporter->daemon);
	free(exporter);
}

int sl_exporter_fd(const struct sl_exporter *exporter)
{
	return MHD_get_daemon_info(exporter->daemon, MHD_DAEMON_INFO_EPOLL_FD)->epoll_fd;
}

uint64_t sl_exporter_timeout_ns(const struct sl_exporter *exporter)
{
	MHD_UNSIGNED_LONG_LONG timeout_ms;

	return MHD_get_timeout(exporter->daemon, &timeout_ms) == MHD_YES ? timeout_ms * SL_NS_PER_MS
									 : SL_NEVER;
}

void sl_exporter_serve(struct sl_exporter *exporter)
{
	MHD_run(exporter->daemon);
	if (exporter->metrics)
		MHD_destroy_response(exporter->metrics);
	exporter->metrics = NULL;
}
