#include "control/protocol.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/suggest.h"

#define EXAMPLE "try {\"command\": \"show\"}"

static const char *const command_names[] = {
	[SL_COMMAND_SHOW] = "show",	    [SL_COMMAND_GET] = "get",
	[SL_COMMAND_SET] = "set",	    [SL_COMMAND_RELOAD] = "reload",
	[SL_COMMAND_WORKLOAD] = "workload", NULL,
};

/* The one field that a command takes beside "command", if any. */
static const char *const argument_names[SL_COUNT(command_names)] = {
	[SL_COMMAND_SHOW] = "macs",
	[SL_COMMAND_SET] = "settings",
	[SL_COMMAND_WORKLOAD] = "port",
};

static bool read_macs(json_t *macs, struct sl_request *request, struct sl_error *error)
{
	json_int_t count = macs ? json_integer_value(macs) : SL_SHOW_MACS_DEFAULT;

	if ((macs && !json_is_integer(macs)) || count < 0 || count > SL_SHOW_MACS_MAX)
		return sl_fail(error, "\"macs\" must be a whole number from 0 to %d",
			       SL_SHOW_MACS_MAX);
	request->macs = count;
	return true;
}

static bool read_settings(json_t *settings, struct sl_request *request, struct sl_error *error)
{
	const char *key;
	json_t *value;

	if (!json_object_size(settings))
		return sl_fail(error, "set needs \"settings\" (try {\"port.out.rate\": \"10G\"})");
	request->assignments = sl_alloc(json_object_size(settings), sizeof(char *));
	json_object_foreach(settings, key, value) {
		if (!json_is_string(value) || strchr(key, '='))
			return sl_fail(error,
				       "setting \"%.100s\": give a key, and its value as a "
				       "string (try {\"port.out.rate\": \"10G\"})",
				       key);
		request->assignments[request->assignment_count++] =
			sl_format("%s=%s", key, json_string_value(value));
	}
	return true;
}

static bool read_request(json_t *object, struct sl_request *request, struct sl_error *error)
{
	const char *name = json_string_value(json_object_get(object, "command"));
	unsigned command;

	if (!name)
		return sl_fail(error, "the request names no command (" EXAMPLE ")");
	if (!sl_parse_choice(name, command_names, &command, error))
		return sl_error_prefix(error, "command ");
	request->command = command;

	const char *argument_name = argument_names[command], *key;
	json_t *argument = NULL, *value;

	json_object_foreach(object, key, value) {
		if (argument_name && !strcmp(key, argument_name))
			argument = value;
		else if (strcmp(key, "command") != 0)
			return sl_fail(error, "%s has no field \"%.100s\" (it takes %s)", name, key,
				       argument_name ?: "none");
	}
	switch (request->command) {
	case SL_COMMAND_SHOW:
		return read_macs(argument, request, error);
	case SL_COMMAND_SET:
		return read_settings(argument, request, error);
	case SL_COMMAND_WORKLOAD:
		request->port = json_string_value(argument);
		return request->port || sl_fail(error, "workload needs \"port\", a port's name");
	default:
		return true;
	}
}

static json_t *execute(const char *line, size_t bytes, sl_command_fn *command, void *context,
		       struct sl_error *error)
{
	if (bytes > SL_REQUEST_MAX_BYTES) {
		sl_error_set(error,
			     "the request is longer than the limit of %d bytes (put the "
			     "settings in the file, and reload)",
			     SL_REQUEST_MAX_BYTES);
		return NULL;
	}

	json_error_t syntax;
	json_t *object = json_loadb(line, bytes, JSON_REJECT_DUPLICATES, &syntax), *result = NULL;
	struct sl_request request = { 0 };

	if (!object)
		sl_error_set(error, "the request is not a line of JSON: %s (" EXAMPLE ")",
			     syntax.text);
	else if (read_request(object, &request, error))
		result = command(context, &request, error);
	for (size_t i = 0; i < request.assignment_count; i++)
		free(request.assignments[i]);
	free(request.assignments);
	json_decref(object);
	return result;
}

char *sl_protocol_answer(const char *line, size_t bytes, sl_command_fn *command, void *context)
{
	struct sl_error error;
	json_t *result = execute(line, bytes, command, context, &error);
	json_t *reply =
		result ? json_pack("{sb so}", "ok", true, "result", result)
		       : json_pack("{sb so}", "ok", false, "error", sl_json_text(error.text));
	struct sl_memory_file out;

	sl_json_print(reply, sl_memory_file_open(&out));
	return sl_memory_file_close(&out);
}

json_t *sl_protocol_result(const char *line, size_t bytes, struct sl_error *error)
{
	json_t *reply = json_loadb(line, bytes, 0, NULL);
	json_t *result = json_incref(json_object_get(reply, "result"));

	if (!result)
		sl_error_set(
			error, "%s",
			json_string_value(json_object_get(reply, "error"))
				?: "the reply is not a switch's (is this its control socket?)");
	json_decref(reply);
	return result;
}
