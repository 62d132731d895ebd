#include "control/socket.h"

#include <errno.h>
#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include "base/memory.h"

static int open_socket(const char *path, bool listens)
{
	struct sockaddr_un address = { .sun_family = AF_UNIX };

	if (strlen(path) >= sizeof(address.sun_path)) {
		errno = ENAMETOOLONG;
		return -1;
	}
	memcpy(address.sun_path, path, strlen(path));

	int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);

	if (fd < 0)
		return -1;
	/* bind() gives the file the descriptor's mode, so it is never open to others. */
	if (listens ? fchmod(fd, S_IRUSR | S_IWUSR) || bind(fd, &address, sizeof(address)) ||
			      listen(fd, SOMAXCONN)
		    : connect(fd, &address, sizeof(address))) {
		int cause = errno;

		close(fd);
		errno = cause;
		return -1;
	}
	return fd;
}

int sl_socket_connect(const char *path)
{
	return open_socket(path, false);
}

static bool remove_if_stale(const char *path, struct sl_error *error)
{
	struct stat file;

	if (lstat(path, &file))
		return true;
	if (!S_ISSOCK(file.st_mode))
		return sl_fail(error, "%s exists and is not a socket (choose another path)", path);

	int fd = sl_socket_connect(path);

	if (fd < 0 && errno != EAGAIN) {
		if (errno == ECONNREFUSED)
			unlink(path);
		return true;
	}
	if (fd >= 0)
		close(fd);
	return sl_fail(error, "%s is in use by a running switch (stop it, or choose another path)",
		       path);
}

bool sl_listener_open(struct sl_listener *listener, const char *path, struct sl_error *error)
{
	struct stat file;

	if (!remove_if_stale(path, error))
		return false;
	listener->fd = open_socket(path, true);
	if (listener->fd < 0)
		return sl_fail(error, "%s: %s (choose a path in a directory that you can write to)",
			       path, strerror(errno));
	listener->path = sl_strdup(path);
	listener->inode = lstat(path, &file) ? 0 : file.st_ino;
	return true;
}

void sl_listener_close(struct sl_listener *listener)
{
	struct stat file;

	if (!listener->path)
		return;
	if (!lstat(listener->path, &file) && file.st_ino == listener->inode)
		unlink(listener->path);
	close(listener->fd);
	free(listener->path);
	listener->path = NULL;
}

bool sl_socket_make_directory(const char *path, struct sl_error *error)
{
	char *copy = sl_strdup(path), *directory = dirname(copy);
	struct stat file;
	bool ok = true;

	if ((mkdir(directory, S_IRWXU) && errno != EEXIST) || lstat(directory, &file))
		ok = sl_fail(error, "%s: %s (choose another path)", path, strerror(errno));
	else if (!S_ISDIR(file.st_mode) || file.st_uid != geteuid() ||
		 file.st_mode & (S_IWGRP | S_IWOTH))
		ok = sl_fail(error, "%s: others can write to its directory (choose another path)",
			     path);
	free(copy);
	return ok;
}
