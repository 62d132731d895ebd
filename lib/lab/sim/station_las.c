/* Least attained service: the jobs that have had the least share the link.
 *
 * Jobs that have had the same form a group, and the groups a stack with the youngest on top. Only
 * the top one is served, until it has caught up with the next and joins it. A job of a lower group
 * is longer than what that next group has had, so one heap of all sizes tells who finishes before.
 */
#include <math.h>

#include "base/memory.h"
#include "lab/sim/station.h"

/* What a group has had is a sum of fractions, and a size equal to it but for rounding is equal. */
#define ROUNDING (1 + 0x1p-42)

struct group {
	double served; /* to each of its jobs */
	uint32_t count;
};

struct las {
	struct sl_station station;
	struct group *groups;
	uint32_t depth, capacity;
};

static struct group *top_group(const struct sl_station *station)
{
	const struct las *las = (const struct las *)station;

	return &las->groups[las->depth - 1];
}

static bool add(struct sl_station *station, uint32_t id, struct sl_error *error)
{
	struct las *las = (struct las *)station;

	if (las->depth == las->capacity) {
		struct group *groups = sl_pages_grow(las->groups, las->depth, station->capacity,
						     sizeof(*groups), error);

		if (!groups)
			return false;
		las->groups = groups;
		las->capacity = station->capacity;
	}
	if (!las->depth || top_group(station)->served > 0)
		las->groups[las->depth++] = (struct group){ 0 };
	top_group(station)->count++;
	sl_heap_push(station->heaps, id, station->jobs[id].size);
	return true;
}

static bool catches_up_first(const struct sl_station *station)
{
	return ((const struct las *)station)->depth > 1 &&
	       sl_heap_top(station->heaps).key * ROUNDING > top_group(station)[-1].served;
}

static double next(struct sl_station *station)
{
	if (!station->heaps->count)
		return INFINITY;

	const struct group *top = top_group(station);
	double goal = catches_up_first(station) ? top[-1].served : sl_heap_top(station->heaps).key;

	return (goal - top->served) * top->count;
}

static void serve(struct sl_station *station, double work)
{
	struct group *top = top_group(station);

	top->served += work / top->count;
}

static uint32_t reach(struct sl_station *station, SL_UNUSED double work)
{
	struct las *las = (struct las *)station;
	struct group *top = top_group(station);

	if (catches_up_first(station)) {
		top[-1].count += top->count;
		las->depth--;
		return SL_NO_JOB;
	}
	top->served = sl_heap_top(station->heaps).key;
	las->depth -= !--top->count;
	return sl_heap_pop(station->heaps).id;
}

static double served(const struct sl_station *station, SL_UNUSED uint32_t id)
{
	return top_group(station)->served;
}

static void release(struct sl_station *station)
{
	sl_pages_free(((struct las *)station)->groups);
}

const struct sl_station_kind sl_station_las = {
	.bytes = sizeof(struct las),
	.add = add,
	.next = next,
	.reach = reach,
	.serve = serve,
	.served = served,
	.free = release,
};
