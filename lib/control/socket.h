/* Unix stream sockets with a name in the file system. Neither end blocks. */
#pragma once

#include <sys/types.h>

#include "base/error.h"

struct sl_listener {
	int fd;
	char *path; /* NULL while closed */
	ino_t inode;
};

/* Makes a socket that only its owner can use. It replaces one on which nobody listens, as a crash
 * leaves it, and nothing else. */
bool sl_listener_open(struct sl_listener *listener, const char *path, struct sl_error *error);
/* Removes the name too, unless it has become another socket's. */
void sl_listener_close(struct sl_listener *listener);

/* Makes the directory of PATH, or checks that nobody else can write to it. For a well-known path,
 * which another user could have prepared. */
bool sl_socket_make_directory(const char *path, struct sl_error *error);

/* A descriptor, or -1 with errno set. */
int sl_socket_connect(const char *path);
