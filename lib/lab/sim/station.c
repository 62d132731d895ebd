#include "lab/sim/station.h"

#include <stdlib.h>

#include "base/memory.h"

struct sl_station *sl_station_create(const struct sl_station_kind *kind)
{
	struct sl_station *station = sl_alloc(1, kind->bytes);

	station->kind = kind;
	return station;
}

void sl_station_destroy(struct sl_station *station)
{
	if (!station)
		return;
	if (station->kind->free)
		station->kind->free(station);
	for (size_t i = 0; i < SL_COUNT(station->heaps); i++)
		sl_heap_free(&station->heaps[i]);
	sl_pages_free(station->jobs);
	free(station);
}

bool sl_station_reserve(struct sl_station *station, uint32_t capacity, struct sl_error *error)
{
	struct sl_sim_job *jobs =
		sl_pages_grow(station->jobs, station->capacity, capacity, sizeof(*jobs), error);

	if (!jobs)
		return false;
	station->jobs = jobs;
	station->capacity = capacity;
	return sl_heap_reserve(&station->heaps[0], capacity, error) &&
	       sl_heap_reserve(&station->heaps[1], capacity, error);
}
