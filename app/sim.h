/* What `shortlane sim` was asked to do. */
#pragma once

#include "lab/sim/sweep.h"

struct app_sim_request {
	struct sl_sweep sweep; /* its scenario is not complete yet */
	struct sl_workload_options workload;
	const char *arrivals, *output, *plot;
	char *traffic; /* the arrivals or classes, and the options that shape them */
	bool csv, json, no_header;
};

/* Exits after --help, and on wrong usage. */
void app_sim_parse(struct app_sim_request *request, int argc, char **argv);
