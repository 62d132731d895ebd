/* A service station: a link of rate 1 that serves whole jobs by one discipline, and can stop
 *anywhere in one.
 *
 * It has no clock. The caller asks how much work there is until the station's next event, and then
 * either goes to that event, or stops short of it because a job arrives:
 *
 *	while ((work = kind->next(station)) <= arrival - now) {
 *		now += work;
 *		finished = kind->reach(station, work);
 *	}
 *	kind->serve(station, arrival - now);
 *	kind->add(station, id, error);
 *
 * Owned by one run. */
#pragma once

#include "base/heap.h"

#define SL_NO_JOB 0

struct sl_sim_job {
	double size;
	double rank;	  /* the least goes first, in a station that ranks */
	double high_part; /* served before it sinks a rank; below 0 if it never does */
	double mark;	  /* the station's own */
};

struct sl_station {
	const struct sl_station_kind *kind;
	struct sl_sim_job *jobs; /* by id; the caller fills one in before it adds it */
	uint32_t capacity;
	struct sl_heap heaps[2]; /* with room for every id */
};

struct sl_station_kind {
	size_t bytes; /* of its structure, which begins with the station and starts zeroed */
	int rule;     /* for a kind that has several */
	bool (*add)(struct sl_station *station, uint32_t id, struct sl_error *error);
	/* INFINITY if it has no job. */
	double (*next)(struct sl_station *station);
	/* Each follows next(), and needs a job. An event need not finish one: then SL_NO_JOB. */
	uint32_t (*reach)(struct sl_station *station, double work);
	void (*serve)(struct sl_station *station, double work);
	/* What a job has had so far, if it came after the one that has just finished. */
	double (*served)(const struct sl_station *station, uint32_t id);
	void (*free)(struct sl_station *station); /* may be NULL */
};

extern const struct sl_station_kind sl_station_ranked, sl_station_shared, sl_station_las;
extern const struct sl_station_kind sl_station_srpt, sl_station_fsp, sl_station_sfs,
	sl_station_pfsp, sl_station_ofsp;

struct sl_station *sl_station_create(const struct sl_station_kind *kind);
void sl_station_destroy(struct sl_station *station);

/* Makes room for ids below CAPACITY. */
bool sl_station_reserve(struct sl_station *station, uint32_t capacity, struct sl_error *error);
