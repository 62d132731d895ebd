/* What the parts of `shortlane gen` share. */
#pragma once

#include "base/json.h"
#include "lab/traffic.h"

/* The command line, checked. */
struct app_gen {
	struct sl_offer offer;
	const char *workload; /* NULL for messages of one size */
	struct sl_workload_options workload_options;
	uint64_t size_bytes;

	const char *output;
	uint64_t snap_bytes;
	bool json;
};

/* Exits on wrong usage. */
void app_gen_parse(struct app_gen *gen, int argc, char **argv);

json_t *app_gen_sent_json(const struct app_gen *gen, const struct sl_traffic_totals *totals);
void app_gen_print_sent(const struct app_gen *gen, const struct sl_traffic_totals *totals,
			FILE *file);
