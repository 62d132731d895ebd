/* The options of every subcommand that takes a workload. */
#pragma once

#include "model/workload.h"
#include "options.h"

app_take_fn app_take_reading;	/* enum sl_cdf_reading, by the option's name */
app_take_fn app_take_unit;	/* uint64_t, bytes */
app_take_fn app_take_mtu;	/* uint32_t, bytes: a path MTU of RoCE */
app_take_fn app_take_queues;	/* unsigned: 1 .. SL_ADS_UNLIMITED */
app_take_fn app_take_objective; /* enum sl_ads_objective */

/* Rows of an option table, which fill in a struct sl_workload_options. */
/* clang-format off */
#define APP_WORKLOAD_OPTIONS(options)                                                              \
	{ "steps", NULL, "only a CDF's listed sizes occur", app_take_reading, &(options)->reading }, \
	{ "linear", NULL, "sizes spread evenly between a CDF's rows", app_take_reading,            \
	  &(options)->reading },                                                                   \
	{ "unit", "BYTES", "the bytes in a size of 1 (1; 1000 for a built-in)", app_take_unit,     \
	  &(options)->unit_bytes }
/* clang-format on */
