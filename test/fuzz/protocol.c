/* What a client sends to the control socket. Each line must get one reply, and a set that is
 * accepted must give a configuration that works. */
#include "control/protocol.h"
#include "fuzz.h"

static const char configuration[] = "[switch]\ncontrol-socket = off\n"
				    "[port in]\ndevice = net_null0\npeer = out\n"
				    "[port out]\ndevice = net_null1\nrate = 10G\n"
				    "[function watch]\ntype = monitor\nmatch = udp\n";

static json_t *execute(void *context, const struct sl_request *request, struct sl_error *error)
{
	const struct sl_config *config = context;
	bool ok = request->command != SL_COMMAND_WORKLOAD ||
		  sl_config_find_port(config, request->port, error) >= 0;

	if (request->command == SL_COMMAND_SET) {
		struct sl_config *fresh =
			sl_config_assign(config, (const char **)request->assignments,
					 request->assignment_count, error);

		ok = fresh && sl_config_can_change(config, fresh, error);
		if (ok)
			fuzz_check_config(fresh);
		sl_config_destroy(fresh);
	}
	return ok ? json_object() : NULL;
}

static void check_reply(const char *reply)
{
	json_t *object = json_loads(reply, 0, NULL), *ok = json_object_get(object, "ok");

	REQUIRE(strchr(reply, '\n') == reply + strlen(reply) - 1);
	REQUIRE(json_is_boolean(ok) &&
		json_object_get(object, json_is_true(ok) ? "result" : "error"));
	json_decref(object);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static struct sl_config *config;
	struct sl_error error;

	config = config ?: sl_config_parse("fuzz", configuration, &error);
	REQUIRE(config);

	char *reply = sl_protocol_answer((const char *)data, size, execute, config);
	json_t *result = sl_protocol_result(reply, strlen(reply), &error);

	check_reply(reply);
	if (!result)
		fuzz_check_error(&error);
	json_decref(result);
	free(reply);
	json_decref(sl_protocol_result((const char *)data, size, &error)); /* the client's side */
	return 0;
}
