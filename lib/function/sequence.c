#include "function/sequence.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <libgen.h>
#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/queue.h>
#include <sys/random.h>
#include <time.h>
#include <unistd.h>

#include "base/memory.h"

/* The file is rewritten after this many packets: a second or more apart at any real rate. */
#define STEP (UINT64_C(1) << 24)
#define LOOK_INTERVAL_NS (100 * SL_NS_PER_MS)

/* Of a fixed length and within a sector, so that it is replaced in place and whole. */
#define RECORD_FORMAT "next %016" PRIx64 " nonce-offset %016" PRIx64 "\n"
#define RECORD_BYTES 52

struct keeper {
	struct sl_sequence sequence;
	SL_CACHE_ALIGNED LIST_ENTRY(keeper) link;
	unsigned users;
	char *path; /* the rest is in use only with a path */
	int fd;
	uint64_t lead; /* how far ahead the saved number is put */
	pthread_t thread;
	sem_t stop;
};

static LIST_HEAD(, keeper) keepers;

static void format_record(char record[RECORD_BYTES + 1], uint64_t next, uint64_t nonce_offset)
{
	snprintf(record, RECORD_BYTES + 1, RECORD_FORMAT, next, nonce_offset);
}

static bool save(struct keeper *keeper, uint64_t number, struct sl_error *error)
{
	char record[RECORD_BYTES + 1];

	format_record(record, number, keeper->sequence.nonce_offset);
	errno = ENOSPC; /* the cause of a short write */
	if (pwrite(keeper->fd, record, RECORD_BYTES, 0) != RECORD_BYTES || fdatasync(keeper->fd))
		return sl_fail(error, "cannot write %s: %s", keeper->path, strerror(errno));
	keeper->sequence.saved = number;
	return true;
}

static bool restore(struct keeper *keeper, struct sl_error *error)
{
	char found[RECORD_BYTES + 2] = "", expected[RECORD_BYTES + 1];
	ssize_t bytes = pread(keeper->fd, found, RECORD_BYTES + 1, 0);

	if (!bytes)
		return true;

	uint64_t next = strtoull(found + strlen("next"), NULL, 16);
	uint64_t nonce_offset = strtoull(found + RECORD_BYTES - 17, NULL, 16);

	format_record(expected, next, nonce_offset);
	if (strcmp(found, expected) != 0 || !next || next > INT64_MAX)
		return sl_fail(error, "%s is damaged (give the tunnel a new key and a new spi)",
			       keeper->path);
	keeper->sequence.next = next;
	keeper->sequence.nonce_offset = nonce_offset;
	return true;
}

/* A new file is not safe from a power cut until its name is on disk too. */
static void sync_directory(const char *path)
{
	char *copy = sl_strdup(path);
	int fd = open(dirname(copy), O_RDONLY | O_DIRECTORY | O_CLOEXEC);

	if (fd >= 0) {
		fsync(fd);
		close(fd);
	}
	free(copy);
}

static bool wait_for_stop(struct keeper *keeper)
{
	struct timespec until;

	clock_gettime(CLOCK_MONOTONIC, &until);
	until.tv_nsec += LOOK_INTERVAL_NS;
	until.tv_sec += until.tv_nsec / (long)SL_NS_PER_S;
	until.tv_nsec %= (long)SL_NS_PER_S;
	return !sem_clockwait(&keeper->stop, CLOCK_MONOTONIC, &until);
}

static void *keep(void *argument)
{
	struct keeper *keeper = argument;
	bool was_failing = false;

	while (!wait_for_stop(keeper)) {
		uint64_t wanted = keeper->sequence.next + keeper->lead;
		struct sl_error error;
		bool fails =
			wanted >= keeper->sequence.saved + STEP && !save(keeper, wanted, &error);

		if (fails && !was_failing)
			sl_warn("%s%s", error.text,
				keeper->lead ? "; the tunnel will stop unless that is mended" : "");
		was_failing = fails;
	}
	return NULL;
}

static bool start_thread(struct keeper *keeper, struct sl_error *error)
{
	sigset_t all, old;

	sem_init(&keeper->stop, false, 0);
	sigfillset(&all); /* signals are for the control thread */
	pthread_sigmask(SIG_SETMASK, &all, &old);

	int failure = pthread_create(&keeper->thread, NULL, keep, keeper);

	pthread_sigmask(SIG_SETMASK, &old, NULL);
	return !failure || sl_fail(error, "cannot start a thread: %s", strerror(failure));
}

static bool attach_file(struct keeper *keeper, struct sl_error *error)
{
	keeper->fd = open(keeper->path, O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW, 0600);
	if (keeper->fd < 0)
		return sl_fail(error,
			       "cannot keep sequence numbers in %s: %s (set state-dir to a "
			       "lasting directory that the switch may write)",
			       keeper->path, strerror(errno));
	if (flock(keeper->fd, LOCK_EX | LOCK_NB))
		return sl_fail(error, "another switch is using %s (give each its own key and spi)",
			       keeper->path);
	if (!restore(keeper, error) || !save(keeper, keeper->sequence.next + keeper->lead, error))
		return false;
	sync_directory(keeper->path);
	return start_thread(keeper, error);
}

static void release(struct keeper *keeper)
{
	if (keeper->fd >= 0)
		close(keeper->fd);
	free(keeper->path);
	sl_pages_free(keeper);
}

static bool set_up(struct keeper *keeper, struct sl_error *error)
{
	uint64_t *offset = &keeper->sequence.nonce_offset;

	if (getrandom(offset, sizeof(*offset), 0) != sizeof(*offset))
		return sl_fail(error, "cannot get random numbers: %s", strerror(errno));
	return !keeper->path || attach_file(keeper, error);
}

struct sl_sequence *sl_sequence_open(const char *path, bool is_sender, struct sl_error *error)
{
	struct keeper *keeper;

	for (keeper = LIST_FIRST(&keepers); keeper; keeper = LIST_NEXT(keeper, link)) {
		if (path && keeper->path && !strcmp(keeper->path, path)) {
			keeper->users++;
			return &keeper->sequence;
		}
	}
	keeper = sl_pages_alloc(sizeof(*keeper), error);
	if (!keeper)
		return NULL;
	*keeper = (struct keeper){
		.sequence = { .next = 1, .saved = UINT64_MAX },
		.users = 1,
		.path = path ? sl_strdup(path) : NULL,
		.fd = -1,
		.lead = is_sender ? 2 * STEP : 0,
	};
	if (!set_up(keeper, error)) {
		release(keeper);
		return NULL;
	}
	LIST_INSERT_HEAD(&keepers, keeper, link);
	return &keeper->sequence;
}

void sl_sequence_close(struct sl_sequence *sequence)
{
	struct keeper *keeper = (struct keeper *)sequence;
	struct sl_error error;

	if (!keeper || --keeper->users)
		return;
	if (keeper->path) {
		sem_post(&keeper->stop);
		pthread_join(keeper->thread, NULL);
		sem_destroy(&keeper->stop);
		if (!save(keeper, sequence->next, &error))
			sl_warn("%s", error.text);
	}
	LIST_REMOVE(keeper, link);
	release(keeper);
}
