#include <poll.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/memory.h"
#include "control/server.h"
#include "control/socket.h"
#include "support/scratch.h"
#include "support/unit.h"

#define SHOW(macs) "{\"command\": \"show\", \"macs\": " #macs "}"
#define SHOWN(macs) "{\"ok\": true, \"result\": {\"macs\": " #macs "}}\n"

static struct sl_error error;
static struct sl_server *server;
static unsigned commands;

static json_t *echo(void *context SL_UNUSED, const struct sl_request *request,
		    struct sl_error *failure SL_UNUSED)
{
	commands++;
	if (request->command == SL_COMMAND_GET) /* more than a socket's buffer holds */
		return json_pack("{so}", "text", json_sprintf("%1000000s", ""));
	return json_pack("{si}", "macs", request->macs);
}

static int start(void **state SL_UNUSED)
{
	commands = 0;
	server = sl_server_create(scratch_path("ctl"), echo, NULL, &error);
	return !server;
}

static int stop(void **state SL_UNUSED)
{
	sl_server_destroy(server);
	return 0;
}

/* Returning at all shows that no client makes the server spin. */
static void serve_all(void)
{
	struct pollfd work = { .fd = sl_server_fd(server), .events = POLLIN };

	while (poll(&work, 1, 0))
		sl_server_serve(server);
}

static int dial(void)
{
	int fd = sl_socket_connect(scratch_path("ctl"));

	assert_true(fd >= 0);
	serve_all();
	return fd;
}

static const char *exchange(int fd, const char *text)
{
	static char reply[4096];

	if (*text)
		assert_int_equal(send(fd, text, strlen(text), MSG_NOSIGNAL), strlen(text));
	serve_all();

	ssize_t bytes = recv(fd, reply, sizeof(reply) - 1, 0);

	reply[SL_MAX(bytes, 0)] = '\0';
	return bytes ? reply : "closed";
}

TEST(requests_may_come_in_pieces_or_together)
{
	int fd = dial();

	assert_string_equal(exchange(fd, "{\"command\": \"sh"), "");
	assert_string_equal(exchange(fd, "ow\"}\r\n" SHOW(1) "\n" SHOW(2)), SHOWN(100) SHOWN(1));
	shutdown(fd, SHUT_WR);
	assert_string_equal(exchange(fd, ""), SHOWN(2));
	assert_string_equal(exchange(fd, ""), "closed");
	close(fd);
}

TEST(a_wrong_request_is_told_why_and_the_connection_goes_on)
{
	static const char *const cases[][2] = {
		{ "show\n", "not a line of JSON" },
		{ "\xff\xfe\n", "not a line of JSON" },
		{ "[1]\n", "names no command" },
		{ "{\"command\": \"shwo\"}\n", "show" },
		{ "{\"command\": \"show\", \"mac\": 1}\n", "no field \\\"mac\\\" (it takes macs)" },
		{ SHOW(-1) "\n", "whole number" },
		{ SHOW(65537) "\n", "whole number" },
		{ "{\"command\": \"set\", \"settings\": {}}\n", "needs \\\"settings" },
		{ "{\"command\": \"set\", \"settings\": {\"a\": \"1\", \"b\": 2}}\n",
		  "as a string" },
		{ "{\"command\": \"workload\", \"port\": 1}\n", "needs \\\"port" },
	};
	int fd = dial();

	for (size_t i = 0; i < SL_COUNT(cases); i++) {
		const char *reply = exchange(fd, cases[i][0]);

		assert_contains(reply, "{\"ok\": false, \"error\": ");
		assert_contains(reply, cases[i][1]);
	}
	assert_int_equal(commands, 0);
	assert_string_equal(exchange(fd, SHOW(1) "\n"), SHOWN(1));
	close(fd);
}

TEST(a_request_past_the_limit_is_refused_once_and_skipped)
{
	char *longest = sl_format("%*s", SL_REQUEST_MAX_BYTES, SHOW(1));
	int fd = dial();

	assert_string_equal(exchange(fd, longest), "");
	assert_string_equal(exchange(fd, "\n"), SHOWN(1));
	assert_string_equal(exchange(fd, longest), "");
	assert_contains(exchange(fd, " "), "longer than the limit of 65536 bytes");
	for (int i = 0; i < 10; i++)
		assert_string_equal(exchange(fd, longest), "");
	assert_string_equal(exchange(fd, "\n" SHOW(2) "\n"), SHOWN(2));
	close(fd);
	free(longest);
}

TEST(a_client_that_reads_nothing_costs_one_reply_and_holds_up_nobody)
{
	const char get[] = "{\"command\": \"get\"}\n";
	int deaf = dial(), other = dial();

	for (int i = 0; i < 10; i++)
		assert_true(send(deaf, get, strlen(get), 0) > 0);
	serve_all();
	assert_int_equal(commands, 1);
	assert_string_equal(exchange(other, SHOW(1) "\n"), SHOWN(1));
	close(deaf);
	assert_string_equal(exchange(other, SHOW(2) "\n"), SHOWN(2));
	assert_int_equal(commands, 3);
	close(other);
}

TEST(the_longest_silent_client_makes_way)
{
	int fds[SL_SERVER_CLIENTS_MAX];

	for (size_t i = 0; i < SL_COUNT(fds); i++)
		fds[i] = dial();
	assert_string_equal(exchange(fds[0], SHOW(1) "\n"), SHOWN(1));

	int newcomer = dial();

	assert_string_equal(exchange(newcomer, SHOW(2) "\n"), SHOWN(2));
	assert_string_equal(exchange(fds[0], SHOW(3) "\n"), SHOWN(3));
	assert_string_equal(exchange(fds[1], ""), "closed");
	for (size_t i = 0; i < SL_COUNT(fds); i++)
		close(fds[i]);
	close(newcomer);
}

TEST(the_socket_is_private_and_replaces_only_a_dead_one)
{
	struct sl_listener first = { 0 }, second = { 0 };
	mode_t mask = umask(0);
	struct stat file;

	assert_true(sl_listener_open(&first, scratch_path("own"), &error));
	umask(mask);
	assert_int_equal(stat(scratch_path("own"), &file), 0);
	assert_int_equal(file.st_mode & 0777, 0600);

	assert_false(sl_listener_open(&second, scratch_path("own"), &error));
	assert_contains(error.text, "in use by a running switch");

	close(first.fd);
	free(first.path);
	assert_true(sl_listener_open(&second, scratch_path("own"), &error));
	sl_listener_close(&second);
	assert_int_not_equal(access(scratch_path("own"), F_OK), 0);

	assert_false(sl_listener_open(&second, scratch_text("notes", "mine"), &error));
	assert_contains(error.text, "not a socket");
	assert_int_equal(access(scratch_path("notes"), F_OK), 0);
}

TEST(the_default_directory_must_be_ours_alone)
{
	assert_true(sl_socket_make_directory(scratch_path("run/ctl"), &error));
	assert_true(sl_socket_make_directory(scratch_path("run/ctl"), &error));
	assert_int_equal(symlink("run", scratch_path("link")), 0);
	assert_false(sl_socket_make_directory(scratch_path("link/ctl"), &error));
	assert_int_equal(chmod(scratch_path("run"), 0777), 0);
	assert_false(sl_socket_make_directory(scratch_path("run/ctl"), &error));
	assert_contains(error.text, "others can write");
}

#define SERVER_TEST(name) cmocka_unit_test_setup_teardown(name, start, stop)

int main(void)
{
	const struct CMUnitTest tests[] = {
		SERVER_TEST(requests_may_come_in_pieces_or_together),
		SERVER_TEST(a_wrong_request_is_told_why_and_the_connection_goes_on),
		SERVER_TEST(a_request_past_the_limit_is_refused_once_and_skipped),
		SERVER_TEST(a_client_that_reads_nothing_costs_one_reply_and_holds_up_nobody),
		SERVER_TEST(the_longest_silent_client_makes_way),
		cmocka_unit_test(the_socket_is_private_and_replaces_only_a_dead_one),
		cmocka_unit_test(the_default_directory_must_be_ours_alone),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
