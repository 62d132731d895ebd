#include "control/server.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/socket.h>
#include <unistd.h>

#include "base/memory.h"
#include "control/socket.h"

/* One byte more than a request may have: its newline, or the proof that it is too long. */
#define INPUT_BYTES (SL_REQUEST_MAX_BYTES + 1)

struct client {
	int fd;
	uint64_t last_turn; /* 0: the place is free */
	char *input;
	size_t input_bytes;
	bool skips_line; /* the rest of a request that was too long */
	bool has_ended;	 /* it will send no more */
	char *reply;
	size_t reply_bytes, sent_bytes;
};

struct sl_server {
	struct sl_listener listener;
	int epoll_fd;
	sl_command_fn *command;
	void *context;
	uint64_t turn;
	struct client clients[SL_SERVER_CLIENTS_MAX];
};

/* CLIENT is NULL for the listener. */
static bool watch(struct sl_server *server, int operation, struct client *client, uint32_t events)
{
	struct epoll_event event = { .events = events, .data.ptr = client };

	return !epoll_ctl(server->epoll_fd, operation, client ? client->fd : server->listener.fd,
			  &event);
}

static void dismiss(struct client *client)
{
	if (client->last_turn)
		close(client->fd);
	free(client->input);
	free(client->reply);
	*client = (struct client){ 0 };
}

static void admit(struct sl_server *server)
{
	int fd = accept4(server->listener.fd, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);
	struct client *place = server->clients;

	if (fd < 0)
		return;
	for (unsigned i = 1; i < SL_SERVER_CLIENTS_MAX; i++) {
		if (server->clients[i].last_turn < place->last_turn)
			place = &server->clients[i];
	}
	dismiss(place);
	place->fd = fd;
	place->last_turn = ++server->turn;
	place->input = sl_alloc(INPUT_BYTES, 1);
	if (!watch(server, EPOLL_CTL_ADD, place, EPOLLIN))
		dismiss(place);
}

/* The length of the first request with its newline, or 0 while it has not all come. */
static size_t request_bytes(const struct client *client)
{
	const char *end = memchr(client->input, '\n', client->input_bytes);

	if (end)
		return end + 1 - client->input;
	return client->has_ended || client->input_bytes == INPUT_BYTES ? client->input_bytes : 0;
}

static bool receive(struct client *client)
{
	ssize_t bytes = recv(client->fd, client->input + client->input_bytes,
			     INPUT_BYTES - client->input_bytes, 0);

	if (bytes < 0)
		return errno == EAGAIN;
	client->input_bytes += bytes;
	client->has_ended = !bytes;
	return true;
}

static void answer(struct sl_server *server, struct client *client, size_t bytes)
{
	bool is_whole = client->input[bytes - 1] == '\n';

	if (!client->skips_line) {
		client->reply = sl_protocol_answer(client->input, bytes - is_whole, server->command,
						   server->context);
		client->reply_bytes = strlen(client->reply);
		client->sent_bytes = 0;
	}
	client->skips_line = !is_whole;
	client->input_bytes -= bytes;
	memmove(client->input, client->input + bytes, client->input_bytes);
}

static bool send_reply(struct client *client)
{
	ssize_t bytes = send(client->fd, client->reply + client->sent_bytes,
			     client->reply_bytes - client->sent_bytes, MSG_NOSIGNAL);

	if (bytes < 0)
		return errno == EAGAIN;
	client->sent_bytes += bytes;
	if (client->sent_bytes == client->reply_bytes) {
		free(client->reply);
		client->reply = NULL;
	}
	return true;
}

/* False when the client is finished with. */
static bool take_turn(struct sl_server *server, struct client *client)
{
	client->last_turn = ++server->turn;
	if (!client->reply && !request_bytes(client) && !receive(client))
		return false;

	size_t bytes = client->reply ? 0 : request_bytes(client);

	if (bytes)
		answer(server, client, bytes);
	if (client->reply && !send_reply(client))
		return false;
	if (client->reply || request_bytes(client))
		return watch(server, EPOLL_CTL_MOD, client, EPOLLOUT);
	return !client->has_ended && watch(server, EPOLL_CTL_MOD, client, EPOLLIN);
}

void sl_server_serve(struct sl_server *server)
{
	struct epoll_event event;

	/* epoll moves what it reports to the back of its list. */
	if (epoll_wait(server->epoll_fd, &event, 1, 0) != 1)
		return;
	if (!event.data.ptr)
		admit(server);
	else if (!take_turn(server, event.data.ptr))
		dismiss(event.data.ptr);
}

int sl_server_fd(const struct sl_server *server)
{
	return server->epoll_fd;
}

struct sl_server *sl_server_create(const char *path, sl_command_fn *command, void *context,
				   struct sl_error *error)
{
	struct sl_listener listener;

	if (!sl_listener_open(&listener, path, error))
		return NULL;

	struct sl_server *server = sl_alloc(1, sizeof(*server));

	server->listener = listener;
	server->command = command;
	server->context = context;
	server->epoll_fd = epoll_create1(EPOLL_CLOEXEC);
	if (server->epoll_fd < 0 || !watch(server, EPOLL_CTL_ADD, NULL, EPOLLIN)) {
		sl_error_set(error, "%s: %s", path, strerror(errno));
		sl_server_destroy(server);
		return NULL;
	}
	return server;
}

void sl_server_destroy(struct sl_server *server)
{
	if (!server)
		return;
	for (unsigned i = 0; i < SL_SERVER_CLIENTS_MAX; i++)
		dismiss(&server->clients[i]);
	if (server->epoll_fd >= 0)
		close(server->epoll_fd);
	sl_listener_close(&server->listener);
	free(server);
}
