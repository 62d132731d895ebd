/* SRPT and the fair rules, as the switch has them. A job's mark is what it has been served. */
#include <math.h>

#include "base/memory.h"
#include "lab/sim/station.h"
#include "sched/sojourn.h"

struct adapter {
	struct sl_station station;
	struct sl_sojourn *sojourn;
	uint32_t *jobs; /* by the ids that it gives out */
	uint32_t capacity;
	struct sl_turn turn;
};

static bool grow(struct adapter *adapter, struct sl_error *error)
{
	uint32_t capacity = 2 * adapter->capacity + 256;
	uint32_t *jobs = sl_pages_grow(adapter->jobs, adapter->capacity + 1, capacity + 1,
				       sizeof(*jobs), error);

	if (!jobs)
		return false;
	adapter->jobs = jobs;
	adapter->capacity = capacity;
	if (adapter->sojourn)
		return sl_sojourn_reserve(adapter->sojourn, capacity, error);
	adapter->sojourn = sl_sojourn_create(adapter->station.kind->rule, capacity, error);
	return adapter->sojourn;
}

static bool add(struct sl_station *station, uint32_t id, struct sl_error *error)
{
	struct adapter *adapter = (struct adapter *)station;

	if ((!adapter->sojourn || sl_sojourn_is_full(adapter->sojourn)) && !grow(adapter, error))
		return false;
	adapter->jobs[sl_sojourn_add(adapter->sojourn, station->jobs[id].size)] = id;
	return true;
}

static double next(struct sl_station *station)
{
	struct adapter *adapter = (struct adapter *)station;

	if (adapter->sojourn)
		adapter->turn = sl_sojourn_choose(adapter->sojourn);
	return adapter->turn.id == SL_NO_MESSAGE ? INFINITY : adapter->turn.work;
}

static uint32_t reach(struct sl_station *station, double work)
{
	struct adapter *adapter = (struct adapter *)station;
	uint32_t id = adapter->jobs[adapter->turn.id];

	station->jobs[id].mark += work;
	return sl_sojourn_serve(adapter->sojourn, adapter->turn.id, work) ? id : SL_NO_JOB;
}

static void serve(struct sl_station *station, double work)
{
	reach(station, work);
}

static double served(const struct sl_station *station, uint32_t id)
{
	return station->jobs[id].mark;
}

static void release(struct sl_station *station)
{
	struct adapter *adapter = (struct adapter *)station;

	sl_sojourn_destroy(adapter->sojourn);
	sl_pages_free(adapter->jobs);
}

#define KIND(rule)                                                                                 \
	{                                                                                          \
		sizeof(struct adapter), rule, add, next, reach, serve, served, release             \
	}

const struct sl_station_kind sl_station_srpt = KIND(SL_SOJOURN_SRPT);
const struct sl_station_kind sl_station_fsp = KIND(SL_SOJOURN_FSP);
const struct sl_station_kind sl_station_sfs = KIND(SL_SOJOURN_SFS);
const struct sl_station_kind sl_station_pfsp = KIND(SL_SOJOURN_PFSP);
const struct sl_station_kind sl_station_ofsp = KIND(SL_SOJOURN_OFSP);
