#include "control/client.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "base/memory.h"
#include "control/protocol.h"
#include "control/socket.h"

/* A switch admits only its owner and root, so another user's listener that lets us in is none. */
static bool is_trusted(int fd)
{
	struct ucred peer;
	socklen_t size = sizeof(peer);

	return !getsockopt(fd, SOL_SOCKET, SO_PEERCRED, &peer, &size) &&
	       (peer.uid == geteuid() || !peer.uid || !geteuid());
}

/* From here on calls block, but only for so long. */
static FILE *connect_patiently(const char *path, struct sl_error *error)
{
	const struct timeval patience = { .tv_sec = SL_CLIENT_PATIENCE_S };
	int fd = sl_socket_connect(path);

	if (fd < 0) {
		sl_error_set(error, "%s: %s (%s)", path, strerror(errno),
			     errno == EACCES ? "only the user who runs the switch may control it"
					     : "is a switch running, with this control-socket?");
		return NULL;
	}
	if (!is_trusted(fd)) {
		sl_error_set(error,
			     "%s: another user listens there (choose another control-socket)",
			     path);
		close(fd);
		return NULL;
	}
	fcntl(fd, F_SETFL, 0);
	setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof(patience));
	setsockopt(fd, SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof(patience));

	FILE *connection = fdopen(fd, "r");

	if (!connection) {
		sl_error_set(error, "%s: %s", path, strerror(errno));
		close(fd);
	}
	return connection;
}

json_t *sl_client_ask(const char *path, json_t *request, struct sl_error *error)
{
	struct sl_memory_file out;

	sl_json_print(request, sl_memory_file_open(&out));

	char *line = sl_memory_file_close(&out);
	FILE *connection = connect_patiently(path, error);
	json_t *result = NULL;

	if (connection) {
		size_t room = out.size + 1;
		bool sent = send(fileno(connection), line, out.size, MSG_NOSIGNAL) >= 0;
		ssize_t bytes = sent ? getline(&line, &room, connection) : -1;

		if (bytes > 0 && line[bytes - 1] == '\n')
			result = sl_protocol_result(line, bytes, error);
		else if (sent && ferror(connection) && errno == EAGAIN)
			sl_error_set(error, "%s: no answer within %d s (is the switch suspended?)",
				     path, SL_CLIENT_PATIENCE_S);
		else
			sl_error_set(error,
				     "%s: the switch closed the connection without an "
				     "answer (has it stopped?)",
				     path);
		fclose(connection);
	}
	free(line);
	return result;
}
