#include "config/types.h"
#include "support/unit.h"

static const struct sl_key key = { "metrics", &sl_type_address, .word = "off",
				   .size = sizeof(struct sockaddr_storage) };

TEST(what_is_left_out_is_loopback_or_the_default_port)
{
	static const char *const cases[][2] = {
		{ "on", "127.0.0.1:9791" },
		{ "9100", "127.0.0.1:9100" },
		{ "1", "127.0.0.1:1" },
		{ ":9100", "127.0.0.1:9100" },
		{ "LocalHost:9100", "127.0.0.1:9100" },
		{ "192.0.2.7", "192.0.2.7:9791" },
		{ "0.0.0.0:65535", "0.0.0.0:65535" },
		{ "::1", "[::1]:9791" },
		{ "[2001:DB8::7]", "[2001:db8::7]:9791" },
		{ "[::]:9100", "[::]:9100" },
		{ "no", "off" },
	};
	struct sockaddr_storage address;
	struct sl_error error;

	for (size_t i = 0; i < SL_COUNT(cases); i++) {
		assert_true(sl_key_parse(&key, cases[i][0], &address, &error));

		char *text = sl_key_show(&key, &address);

		assert_string_equal(text, cases[i][1]);
		free(text);
	}
}

TEST(a_name_or_an_impossible_port_is_refused)
{
	static const char *const cases[] = { "0",      "65536", "1:",	   "example.org:80",
					     ":80-81", "[::1",	"[::1]80", "http://127.0.0.1:80" };
	struct sockaddr_storage address;
	struct sl_error error;

	for (size_t i = 0; i < SL_COUNT(cases); i++) {
		assert_false(sl_key_parse(&key, cases[i], &address, &error));
		assert_contains(error.text, "port");
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(what_is_left_out_is_loopback_or_the_default_port),
		cmocka_unit_test(a_name_or_an_impossible_port_is_refused),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
