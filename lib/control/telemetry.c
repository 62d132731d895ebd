#include "control/telemetry.h"

#include <pthread.h>
#include <rte_telemetry.h>
#include <rte_version.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "control/rows.h"

#if RTE_VERSION < RTE_VERSION_NUM(23, 3, 0, 0)
#define RTE_TEL_UINT_VAL RTE_TEL_U64_VAL
#define rte_tel_data_add_array_uint rte_tel_data_add_array_u64
#define rte_tel_data_add_dict_uint rte_tel_data_add_dict_u64
#endif

/* Static, because DPDK's callbacks carry no context and cannot be taken back. */
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static sl_status_fn *make_status;
static void *status_context;

static void add_label(const struct sl_row *row, void *data)
{
	rte_tel_data_add_array_string(data, row->labels[0].text);
}

/* A reply holds 16 KB, so an array of objects gives only the names by which to ask for each. */
static void convert_array(json_t *array, struct rte_tel_data *data)
{
	json_t *number;
	size_t i;

	if (json_is_object(json_array_get(array, 0))) {
		rte_tel_data_start_array(data, RTE_TEL_STRING_VAL);
		sl_rows_visit(&(struct sl_row){ .value = array }, "{name}", add_label, data);
		return;
	}
	rte_tel_data_start_array(data, RTE_TEL_UINT_VAL);
	json_array_foreach(array, i, number)
		rte_tel_data_add_array_uint(data, json_integer_value(number));
}

/* Telemetry has neither fractions nor truth values: they become text, and 0 or 1. */
static void add_scalar(struct rte_tel_data *data, const char *key, json_t *value)
{
	char number[32];

	if (json_is_integer(value) || json_is_boolean(value)) {
		rte_tel_data_add_dict_uint(data, key,
					   json_is_true(value) ? 1 : json_integer_value(value));
	} else if (!json_is_null(value)) {
		snprintf(number, sizeof(number), "%.9g", json_real_value(value));
		rte_tel_data_add_dict_string(data, key, json_string_value(value) ?: number);
	}
}

static bool is_container(const json_t *value)
{
	return json_is_object(value) || json_is_array(value);
}

/* NOLINTNEXTLINE(misc-no-recursion): as deep as the document */
static void convert(json_t *container, struct rte_tel_data *data)
{
	const char *key;
	json_t *value;

	if (json_is_array(container)) {
		convert_array(container, data);
		return;
	}
	rte_tel_data_start_dict(data);
	json_object_foreach(container, key, value) {
		struct rte_tel_data *part = is_container(value) ? rte_tel_data_alloc() : NULL;

		if (part) {
			convert(value, part);
			if (rte_tel_data_add_dict_container(data, key, part, 0))
				rte_tel_data_free(part);
		} else if (!is_container(value)) {
			add_scalar(data, key, value);
		}
	}
}

struct search {
	const char *label;
	json_t *found;
};

static void match_label(const struct sl_row *row, void *context)
{
	struct search *search = context;

	if (!strcmp(row->labels[0].text, search->label))
		search->found = row->value;
}

/* PATH is names separated by commas, or NULL. */
static json_t *descend(json_t *value, const char *path)
{
	char *copy = sl_strdup(path ?: ""), *rest;

	for (char *name = strtok_r(copy, ",", &rest); name; name = strtok_r(NULL, ",", &rest)) {
		struct search search = { .label = name };

		sl_rows_visit(&(struct sl_row){ .value = value }, "{name}", match_label, &search);
		value = search.found;
	}
	free(copy);
	return value;
}

static int answer(const char *command, const char *parameters, struct rte_tel_data *data)
{
	pthread_mutex_lock(&lock);

	json_t *status = make_status ? make_status(status_context) : NULL;

	pthread_mutex_unlock(&lock);

	json_t *root =
		strcmp(command, "/shortlane/ports") ? status : json_object_get(status, "ports");
	json_t *part = descend(root, parameters);
	bool is_found = is_container(part);

	if (is_found)
		convert(part, data);
	json_decref(status);
	return is_found ? 0 : -1;
}

static void register_commands(void)
{
	rte_telemetry_register_cmd("/shortlane/status", answer,
				   "The switch's status. Parameters: a path, such as workers,0");
	rte_telemetry_register_cmd("/shortlane/ports", answer,
				   "The ports' names. Parameters: NAME for one, or NAME,levels,0");
}

void sl_telemetry_open(sl_status_fn *status, void *context)
{
	static pthread_once_t once = PTHREAD_ONCE_INIT;

	pthread_once(&once, register_commands);
	sl_telemetry_take_back();
	make_status = status;
	status_context = context;
}

void sl_telemetry_close(void)
{
	make_status = NULL;
	sl_telemetry_lend();
}

void sl_telemetry_lend(void)
{
	pthread_mutex_unlock(&lock);
}

void sl_telemetry_take_back(void)
{
	pthread_mutex_lock(&lock);
}
