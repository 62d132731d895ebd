#include "lab/sim/scheduler.h"

#include "base/suggest.h"

const struct sl_scheduler sl_schedulers[] = {
	{ "fifo", &sl_station_ranked, SL_POLICY_FIFO, SL_RANK_NONE, false },
	{ "ps", &sl_station_shared, SL_POLICY_PS, SL_RANK_NONE, false },
	{ "srpt", &sl_station_srpt, SL_POLICY_SRPT, SL_RANK_NONE, false },
	{ "psjf", &sl_station_ranked, SL_POLICY_PSJF, SL_RANK_SIZE, false },
	{ "las", &sl_station_las, SL_NO_POLICY, SL_RANK_NONE, false },
	{ "ads", &sl_station_ranked, SL_NO_POLICY, SL_RANK_LEVEL, false },
	{ "equal-split", &sl_station_ranked, SL_POLICY_EQUAL_SIZES, SL_RANK_LEVEL, false },
	{ "equal-load", &sl_station_ranked, SL_POLICY_EQUAL_LOADS, SL_RANK_LEVEL, false },
	{ "sift", &sl_station_ranked, SL_NO_POLICY, SL_RANK_SAMPLING, false },
	{ "sift-ps", &sl_station_shared, SL_NO_POLICY, SL_RANK_SAMPLING, false },
	{ "fsp", &sl_station_fsp, SL_NO_POLICY, SL_RANK_NONE, false },
	{ "sfs", &sl_station_sfs, SL_NO_POLICY, SL_RANK_NONE, false },
	{ "pfsp", &sl_station_pfsp, SL_NO_POLICY, SL_RANK_NONE, false },
	{ "ofsp", &sl_station_ofsp, SL_NO_POLICY, SL_RANK_NONE, false },
	{ "batch-srpt", &sl_station_srpt, SL_POLICY_SRPT, SL_RANK_NONE, true },
	{ "batch-ps", &sl_station_shared, SL_POLICY_PS, SL_RANK_NONE, true },
	/* With senders that resend what it drops, this is what VFS comes to. */
	{ "vfs", &sl_station_shared, SL_POLICY_PS, SL_RANK_NONE, true },
};

const struct sl_scheduler *sl_scheduler_find(const char *name, struct sl_error *error)
{
	const char *names[SL_SCHEDULER_COUNT + 1] = { 0 };
	unsigned index;

	for (unsigned i = 0; i < SL_SCHEDULER_COUNT; i++)
		names[i] = sl_schedulers[i].name;
	return sl_parse_choice(name, names, &index, error) ? &sl_schedulers[index] : NULL;
}
