/* Strict priority by rank, and first come first served within one: FIFO, PSJF, ADS and SIFT.
 * A job's mark is what it has been served. */
#include <math.h>

#include "lab/sim/station.h"

static struct sl_sim_job *first_job(const struct sl_station *station)
{
	return &station->jobs[sl_heap_top(station->heaps).id];
}

static bool add(struct sl_station *station, uint32_t id, SL_UNUSED struct sl_error *error)
{
	sl_heap_push(station->heaps, id, station->jobs[id].rank);
	return true;
}

static double next(struct sl_station *station)
{
	if (!station->heaps->count)
		return INFINITY;

	const struct sl_sim_job *job = first_job(station);

	return (job->high_part < 0 ? job->size : job->high_part) - job->mark;
}

static void serve(struct sl_station *station, double work)
{
	first_job(station)->mark += work;
}

static uint32_t reach(struct sl_station *station, SL_UNUSED double work)
{
	struct sl_sim_job *job = first_job(station);

	if (job->high_part < 0)
		return sl_heap_pop(station->heaps).id;
	job->mark = job->high_part;
	job->high_part = -1;
	sl_heap_update(station->heaps, sl_heap_top(station->heaps).id, job->rank + 1);
	return SL_NO_JOB;
}

static double served(const struct sl_station *station, uint32_t id)
{
	return station->jobs[id].mark;
}

const struct sl_station_kind sl_station_ranked = {
	.bytes = sizeof(struct sl_station),
	.add = add,
	.next = next,
	.reach = reach,
	.serve = serve,
	.served = served,
};
