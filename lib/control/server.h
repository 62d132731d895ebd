/* The control socket's server: lines in, lines out, and no waiting for anyone.
 *
 * A client's next request is not read until it has taken the last reply, so one that reads nothing
 * costs one reply's memory. When every place is taken, a newcomer gets that of the client which has
 * been silent for longest. Owned by the control thread. */
#pragma once

#include "control/protocol.h"

#define SL_SERVER_CLIENTS_MAX 64

struct sl_server;

/* Fails as sl_listener_open() does. */
struct sl_server *sl_server_create(const char *path, sl_command_fn *command, void *context,
				   struct sl_error *error);
void sl_server_destroy(struct sl_server *server);

/* Readable when sl_server_serve() has work. */
int sl_server_fd(const struct sl_server *server);

/* Answers at most one request, so that the caller's other duties are never far away. Clients take
 * turns. */
void sl_server_serve(struct sl_server *server);
