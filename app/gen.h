/* What the parts of `shortlane gen` share. */
#pragma once

#include "lab/tester.h"

/* The command line, checked. */
struct app_gen {
	struct sl_tester_setup setup; /* a file needs only its offer */
	const char *workload;	      /* NULL for messages of one size, or a receiver */
	struct sl_workload_options workload_options;
	uint64_t size_bytes;

	const char *output, *plot;
	uint64_t snap_bytes;
	bool json;
	char **eal_arguments;
	int eal_argument_count;
};

/* Exits on wrong usage. */
void app_gen_parse(struct app_gen *gen, int argc, char **argv);

void app_gen_report_file(const struct app_gen *gen, struct sl_traffic_totals totals, FILE *file);
/* On standard output, with warnings on standard error of whatever spoils the figures. */
void app_gen_report_live(const struct app_gen *gen, struct sl_tester *tester);
