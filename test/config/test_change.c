#include "base/memory.h"
#include "config/config.h"
#include "support/unit.h"

#define PORTS "[port in]\ndevice = net_null0\npeer = out\n[port out]\ndevice = net_null1\n"
#define ASSIGN(config, ...)                                                                        \
	sl_config_assign(config, (const char *[]){ __VA_ARGS__ },                                  \
			 SL_COUNT(((const char *[]){ __VA_ARGS__ })), &error)

static struct sl_error error;
static struct sl_config *old;

static int set_up(SL_UNUSED void **state)
{
	old = sl_config_parse("t.conf", PORTS "rate = 1G\nbuffer = 1M\n", &error);
	return !old;
}

TEST(assignments_make_a_new_configuration)
{
	struct sl_config *fresh =
		ASSIGN(old, "port.out.thresholds=1K,20K", "switch.idle = spin", "port.out.rate=2G");
	const struct sl_egress_config *egress = &fresh->ports[1].egress;

	assert_true(!egress->auto_thresholds && egress->queue.thresholds.max_bytes[1] == 20000);
	assert_true(egress->queue.rate_bps == 2000000000 && egress->buffer_bytes == 1000000);
	assert_true(fresh->global.idle == SL_IDLE_SPIN && fresh->ports[1].peer == 0);
	assert_true(old->global.idle == SL_IDLE_SLEEP && old->ports[1].egress.auto_thresholds);
	assert_true(sl_config_can_change(old, fresh, &error));

	struct sl_config *later = ASSIGN(fresh, "port.out.thresholds=auto");

	sl_config_destroy(fresh);
	assert_true(later->ports[1].egress.auto_thresholds && later->global.idle == SL_IDLE_SPIN);
	sl_config_destroy(later);
}

TEST(one_wrong_assignment_refuses_all)
{
	static const char *const cases[][2] = {
		{ "port.out.rate=10Q", "port.out.rate: rate \"10Q\": unknown unit" },
		{ "port.otu.rate=1G", "did you mean out?" },
		{ "port.out.rat=1G", "did you mean rate?" },
		{ "prot.out.rate=1G", "did you mean port?" },
		{ "port.rate=1G", "write port.NAME.KEY=VALUE" },
		{ "switch.out.idle=spin", "write switch.KEY=VALUE" },
		{ "rate=1G", "write it like port.out.rate=10G" },
		{ "port.out.rate", "write it like" },
		{ "", "write it like" },
		{ "port.out.rate=", "has no value" },
		{ "port.out.tx-core=3", "not among the tx-cores" },
	};

	for (size_t i = 0; i < SL_COUNT(cases); i++) {
		assert_null(ASSIGN(old, "switch.idle=spin", cases[i][0]));
		assert_contains(error.text, cases[i][1]);
	}
}

TEST(a_replay_takes_bare_keys)
{
	struct sl_config *defaults = sl_config_load_offline(NULL, NULL, &error);
	struct sl_config *fresh = ASSIGN(defaults, "rate=2.5K", "switch.flows=100");

	assert_int_equal(fresh->ports[fresh->offline_port].egress.queue.rate_bps, 2500);
	assert_int_equal(fresh->global.flows, 100);
	sl_config_destroy(defaults);
	sl_config_destroy(fresh);
}

static void assert_needs_restart(const char *text, const char *reason)
{
	struct sl_config *fresh = sl_config_parse("t.conf", text, &error);

	assert_false(sl_config_can_change(old, fresh, &error));
	assert_contains(error.text, reason);
	sl_config_destroy(fresh);
}

TEST(what_needs_a_restart_is_named)
{
	assert_needs_restart(
		PORTS "rate = 5G\nmtu = 9000",
		"t.conf:7: port.out.mtu needs a restart to change (until then it is auto)");
	assert_needs_restart("[switch]\nflows = 1K\n" PORTS, "switch.flows needs a restart");
	assert_needs_restart(PORTS "[port more]\ndevice = eth1", "[port more]: adding");
	assert_needs_restart("[port in]\ndevice = net_null0\n", "[port out]: adding, removing");
}

TEST(another_spelling_is_no_change)
{
	struct sl_config *fresh = ASSIGN(old, "switch.flows=524288", "port.out.peer=IN");

	assert_true(sl_config_can_change(old, fresh, &error));
	sl_config_destroy(fresh);
}

/* Assigns the value as shown, which must leave all fields as they were. */
static void assign_back(const struct sl_config *config, const char *key, const char *text)
{
	char *assignment = sl_format("%s=%s", key, text);
	struct sl_config *fresh = ASSIGN(config, assignment);

	if (!fresh)
		fail_msg("%s", error.text);
	assert_memory_equal(&fresh->global, &config->global, sizeof(config->global));
	for (unsigned i = 0; i < config->port_count; i++) {
		fresh->ports[i].device_line = config->ports[i].device_line;
		assert_memory_equal(&fresh->ports[i], &config->ports[i], sizeof(config->ports[i]));
	}
	sl_config_destroy(fresh);
	free(assignment);
}

TEST(shown_values_read_back_the_same)
{
	struct sl_config *config =
		ASSIGN(old, "switch.rx-cores=0,4-6", "switch.drain=0", "switch.control-socket=off",
		       "port.in.rate=unlimited", "port.in.thresholds=100,1Ki,1.5M,4Mi",
		       "port.in.ecn=8.5us", "port.in.dscp=46,0", "port.in.rx-core=0",
		       "port.in.max-slowdown=2.3", "port.out.thresholds=none");
	json_t *values = sl_config_values(config), *value;
	const char *key;

	assert_string_equal(json_string_value(json_object_get(values, "port.in.ecn")), "8500ns");
	json_object_foreach(values, key, value)
		assign_back(config, key, json_string_value(value));
	json_decref(values);
	sl_config_destroy(config);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(assignments_make_a_new_configuration),
		cmocka_unit_test(one_wrong_assignment_refuses_all),
		cmocka_unit_test(a_replay_takes_bare_keys),
		cmocka_unit_test(what_needs_a_restart_is_named),
		cmocka_unit_test(another_spelling_is_no_change),
		cmocka_unit_test(shown_values_read_back_the_same),
	};

	return cmocka_run_group_tests(tests, set_up, NULL);
}
