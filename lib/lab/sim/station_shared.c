/* Processor sharing, in a high level and, while that is empty, in a low one: PS, and SIFT with PS
 * queues. A level's virtual time is what each of its jobs has been served, plus the job's mark. */
#include <math.h>

#include "lab/sim/station.h"

enum {
	HIGH,
	LOW
};

struct shared {
	struct sl_station
		station; /* a level's heap has the virtual times at which its jobs leave it */
	double virtual_times[2];
};

static int busy_level(const struct sl_station *station)
{
	return station->heaps[HIGH].count ? HIGH : LOW;
}

static void enter(struct sl_station *station, int level, uint32_t id, double had, double until)
{
	double *virtual_time = &((struct shared *)station)->virtual_times[level];

	if (!station->heaps[level].count)
		*virtual_time = 0; /* a large one would swallow small sizes */
	station->jobs[id].mark = *virtual_time - had;
	sl_heap_push(&station->heaps[level], id, station->jobs[id].mark + until);
}

static bool add(struct sl_station *station, uint32_t id, SL_UNUSED struct sl_error *error)
{
	const struct sl_sim_job *job = &station->jobs[id];

	enter(station, HIGH, id, 0, job->high_part < 0 ? job->size : job->high_part);
	return true;
}

static double next(struct sl_station *station)
{
	int level = busy_level(station);
	const struct sl_heap *heap = &station->heaps[level];

	if (!heap->count)
		return INFINITY;
	return (sl_heap_top(heap).key - ((struct shared *)station)->virtual_times[level]) *
	       heap->count;
}

static void serve(struct sl_station *station, double work)
{
	int level = busy_level(station);

	((struct shared *)station)->virtual_times[level] += work / station->heaps[level].count;
}

static uint32_t reach(struct sl_station *station, SL_UNUSED double work)
{
	int level = busy_level(station);
	struct sl_heap_entry top = sl_heap_pop(&station->heaps[level]);
	const struct sl_sim_job *job = &station->jobs[top.id];

	((struct shared *)station)->virtual_times[level] = top.key;
	if (level == LOW || job->high_part < 0)
		return top.id;
	enter(station, LOW, top.id, job->high_part, job->size);
	return SL_NO_JOB;
}

static double served(const struct sl_station *station, uint32_t id)
{
	int level = sl_heap_has(&station->heaps[HIGH], id) ? HIGH : LOW;

	return ((const struct shared *)station)->virtual_times[level] - station->jobs[id].mark;
}

const struct sl_station_kind sl_station_shared = {
	.bytes = sizeof(struct shared),
	.add = add,
	.next = next,
	.reach = reach,
	.serve = serve,
	.served = served,
};
