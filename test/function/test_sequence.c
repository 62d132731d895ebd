#include <signal.h>
#include <sys/wait.h>
#include <unistd.h>

#include "function/sequence.h"
#include "support/scratch.h"
#include "support/unit.h"

static struct sl_error error;

static struct sl_sequence *open_named(const char *name)
{
	struct sl_sequence *sequence = sl_sequence_open(scratch_path(name), true, &error);

	if (!sequence)
		fail_msg("%s", error.text);
	return sequence;
}

static uint64_t take(struct sl_sequence *sequence, unsigned count)
{
	uint64_t first;

	assert_true(sl_sequence_take(sequence, count, UINT32_MAX, &first));
	return first;
}

TEST(an_orderly_restart_goes_on_where_it_stopped)
{
	struct sl_sequence *sequence = open_named("orderly");
	uint64_t offset = sequence->nonce_offset;

	assert_int_equal(take(sequence, 10), 1);
	sl_sequence_close(sequence);
	sequence = open_named("orderly");
	assert_int_equal(take(sequence, 1), 11);
	assert_int_equal(sequence->nonce_offset, offset);
	sl_sequence_close(sequence);

	unlink(scratch_path("orderly"));
	sequence = open_named("orderly");
	assert_int_not_equal(sequence->nonce_offset, offset);
	sl_sequence_close(sequence);
}

/* Uses up the file's first lead several times over, and says how far it came. */
static _Noreturn void send_until_killed(const char *path, int pipe_fd)
{
	struct sl_sequence *sequence = sl_sequence_open(path, true, &error);
	const unsigned count = 20000000;
	uint64_t first = 0;

	while (sequence && first < 4 * count) {
		while (sequence->next + count > sequence->saved)
			usleep(1000);
		sl_sequence_take(sequence, count, UINT32_MAX, &first);
	}
	first += count;
	if (write(pipe_fd, &first, sizeof(first)) > 0)
		pause();
	_exit(1);
}

TEST(a_killed_switch_repeats_no_number_and_a_running_one_excludes_others)
{
	const char *path = scratch_path("killed");
	int ends[2];
	uint64_t reached;

	assert_int_equal(pipe(ends), 0);

	pid_t child = fork();

	if (!child)
		send_until_killed(path, ends[1]);
	close(ends[1]);
	assert_int_equal(read(ends[0], &reached, sizeof(reached)), sizeof(reached));

	struct sl_sequence *sequence = sl_sequence_open(path, true, &error);

	kill(child, SIGKILL);
	waitpid(child, NULL, 0);
	assert_null(sequence);
	assert_contains(error.text, "another switch");
	sequence = open_named("killed");
	assert_in_range(take(sequence, 1), SL_MAX(reached, 80000000), reached + 40000000);
	sl_sequence_close(sequence);
}

TEST(no_number_is_used_before_it_is_on_disk)
{
	struct sl_sequence *sequence = open_named("ahead");
	uint64_t first;

	assert_false(sl_sequence_take(sequence, 100000000, UINT32_MAX, &first));
	sl_sequence_close(sequence);
}

TEST(a_damaged_file_is_refused)
{
	assert_null(sl_sequence_open(scratch_text("damaged", "next 0000000000001"), true, &error));
	assert_contains(error.text, "new key");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(an_orderly_restart_goes_on_where_it_stopped),
		cmocka_unit_test(
			a_killed_switch_repeats_no_number_and_a_running_one_excludes_others),
		cmocka_unit_test(no_number_is_used_before_it_is_on_disk),
		cmocka_unit_test(a_damaged_file_is_refused),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
