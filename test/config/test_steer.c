#include "config/types.h"
#include "support/unit.h"

static const struct sl_key key = { "steer", &sl_type_steer, 0, sizeof(struct sl_steer),
				   .word = "none" };
static struct sl_steer steer;
static struct sl_error error;

static void assert_reads_as(const char *text, const char *expected)
{
	if (!sl_key_parse(&key, text, &steer, &error))
		fail_msg("%s", error.text);

	char *shown = sl_key_show(&key, &steer);

	assert_string_equal(shown, expected);
	free(shown);
}

TEST(rules_are_read_and_written)
{
	assert_reads_as("All", "all");
	assert_reads_as("none", "none");
	assert_reads_as("roce arp", "roce,arp");
	assert_reads_as("ip:17, ip:146, ether:0x88F7, ether:2054", "udp,ip:146,ether:0x88f7,arp");
	assert_reads_as("UDP/5000-5019, tcp:80", "udp:5000-5019,tcp:80");
	assert_memory_equal(steer.rules, ((uint16_t[]){ SL_STEER_PORTS, 17, 5000, 5019 }), 8);
}

TEST(wrong_rules_are_refused)
{
	static const char *const wrong[] = {
		"udp:", "udp:65536", "udp:9-8", "icmp:8",  "ip:256",
		"ip",	"ether:100", "80",	"all,tcp", ",",
	};

	for (size_t i = 0; i < SL_COUNT(wrong); i++)
		assert_false(sl_key_parse(&key, wrong[i], &steer, &error));
	assert_false(sl_key_parse(&key, "tcp, rcoe", &steer, &error));
	assert_contains(error.text, "did you mean roce?");
}

TEST(only_af_xdp_can_steer)
{
	assert_null(sl_config_parse("t", "[port a]\ndevice = net_null0\nsteer = roce", &error));
	assert_contains(error.text, "t:3: steer needs af_xdp");
	assert_null(sl_config_parse("t", "[port a]\ndevice = a\nsteer = udp\ndriver = af_packet",
				    &error));
	assert_contains(error.text, "t:3: steer needs af_xdp");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(rules_are_read_and_written),
		cmocka_unit_test(wrong_rules_are_refused),
		cmocka_unit_test(only_af_xdp_can_steer),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
