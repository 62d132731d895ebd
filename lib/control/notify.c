#include "control/notify.h"

#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <time.h>
#include <unistd.h>

#include "base/memory.h"

static void notify(const char *message)
{
	const char *path = getenv("NOTIFY_SOCKET") ?: "";
	struct sockaddr_un address = { .sun_family = AF_UNIX };
	size_t length = strlen(path);

	if ((*path != '/' && *path != '@') || length >= sizeof(address.sun_path))
		return;
	memcpy(address.sun_path, path, length);
	if (*path == '@') /* the abstract namespace */
		address.sun_path[0] = '\0';

	/* A busy manager is waited for, since a lost READY fails the unit; a dead one is not. */
	const struct timeval patience = { .tv_sec = 1 };
	int fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);

	if (fd < 0)
		return;
	setsockopt(fd, SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof(patience));
	if (sendto(fd, message, strlen(message), MSG_NOSIGNAL, &address,
		   offsetof(struct sockaddr_un, sun_path) + length) < 0)
		sl_warn("cannot notify the service manager at %s: %m", path);
	close(fd);
}

void sl_notify_ready(const char *status)
{
	/* A second line would be read as another variable. */
	char *message = sl_format("READY=1\nSTATUS=%.*s", (int)strcspn(status, "\n"), status);

	notify(message);
	free(message);
}

void sl_notify_reloading(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);

	char *message = sl_format("RELOADING=1\nMONOTONIC_USEC=%lld",
				  now.tv_sec * 1000000LL + now.tv_nsec / 1000);

	notify(message);
	free(message);
}

void sl_notify_stopping(void)
{
	notify("STOPPING=1");
}
