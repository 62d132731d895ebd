#include "lab/sim/run.h"

#include "base/memory.h"
#include "lab/sim/feed.h"
#include "lab/sim/tally.h"

/* Times that differ by less than this part are equal but for rounding. A message that ends just as
 * another arrives has then ended, and does not wait behind it with a crumb left. */
#define ROUNDING 0x1p-40
/* Two links reach the same moment by different sums. */
#define ROUNDING_BETWEEN_LINKS 0x1p-36

/* Finding what overtook a message takes a step for each later one that is still there. With more
 * than this many at the link, only a random share is looked at, so that the cost stays constant. */
#define EXACT_BACKLOG 32

/* A message's id is also that of its job on each link. 0 is none. */
struct message {
	struct sl_tally_message result;
	double arrival;
	uint32_t first, mate; /* of its batch: the first message, and the one after this */
	uint32_t holds;	      /* by links that have yet to finish it, and by its batch */
	bool is_measured;

	/* The own link's jobs, in order of arrival. Message 0 closes the ring. */
	uint32_t earlier, later;
	double gone; /* the work of finished jobs that came between this and the later one */

	/* In a batch's first message. */
	struct sl_sim_batch batch;
	uint32_t unfinished;
};

struct link {
	struct sl_station *station; /* NULL if the own link does the same */
	double now;
};

struct run {
	const struct sl_sweep *sweep;
	const struct sl_sweep_point *point;
	struct sl_feed feed;
	struct sl_tally *tally;
	struct sl_random sampling_random, overtaking_random;
	struct link links[SL_SIM_LINKS];
	/* The links count time from the start of their busy period, which keeps it precise. */
	double origin, first_measured;

	struct message *messages;
	uint32_t capacity, fresh_id, free_id;
	uint32_t message_count, job_count;
	sl_counter *arrived;
	uint64_t warmup_left;
	struct sl_error *error;
};

static bool grow(struct run *run)
{
	uint32_t capacity = SL_MAX(2 * run->capacity, 256);

	if (capacity > SL_RUN_BACKLOG_MAX)
		return sl_fail(run->error,
			       "%s at load %g: more than %d messages wait at once (lower the load "
			       "or --messages)",
			       run->point->scheduler->name, run->point->load, SL_RUN_BACKLOG_MAX);

	struct message *messages = sl_pages_grow(run->messages, run->capacity, capacity,
						 sizeof(*messages), run->error);

	if (!messages)
		return false;
	run->messages = messages;
	run->capacity = capacity;
	for (int i = 0; i < SL_SIM_LINKS; i++)
		if (run->links[i].station &&
		    !sl_station_reserve(run->links[i].station, capacity, run->error))
			return false;
	return true;
}

static void release(struct run *run, uint32_t id)
{
	struct message *message = &run->messages[id];
	double *completions = message->result.completions;

	if (--message->holds)
		return;
	for (int i = SL_SIM_OWN + 1; i < SL_SIM_LINKS; i++) {
		double gap = fabs(completions[i] - completions[SL_SIM_OWN]);

		if (!run->links[i].station ||
		    gap < (message->arrival + completions[i]) * ROUNDING_BETWEEN_LINKS)
			completions[i] = completions[SL_SIM_OWN];
	}
	if (message->is_measured)
		sl_tally_message(run->tally, &message->result);
	message->mate = run->free_id;
	run->free_id = id;
	run->message_count--;
}

static void finish_message(struct run *run, enum sl_sim_link link, uint32_t id)
{
	struct message *message = &run->messages[id];

	message->result.completions[link] =
		SL_MAX(run->links[link].now - message->arrival, message->result.size);
	release(run, id);
}

/* Takes a finished job out of the order of arrival, and notes what went to those after it. */
static void leave_order(struct run *run, uint32_t id)
{
	const struct sl_station *station = run->links[SL_SIM_OWN].station;
	struct message *messages = run->messages, *message = &messages[id];
	double weight = SL_MAX((double)run->job_count / EXACT_BACKLOG, 1);

	run->job_count--;
	if (weight == 1 || sl_random_unit(&run->overtaking_random) * weight < 1) {
		message->result.overtaken_weight = weight;
		message->result.overtaken = message->gone;
		for (uint32_t at = message->later; at; at = messages[at].later)
			message->result.overtaken +=
				station->kind->served(station, at) + messages[at].gone;
	}
	messages[message->earlier].gone += station->jobs[id].size + message->gone;
	messages[message->earlier].later = message->later;
	messages[message->later].earlier = message->earlier;
}

static bool finish_own_job(struct run *run, uint32_t id)
{
	struct message *first = &run->messages[run->messages[id].first];
	bool per_batch = run->point->scheduler->per_batch;
	double now = run->links[SL_SIM_OWN].now;

	leave_order(run, id);
	for (uint32_t at = id, next; at; at = next) {
		struct message *message = &run->messages[at];

		next = per_batch ? message->mate : 0;
		if (per_batch) {
			message->result.overtaken = first->result.overtaken;
			message->result.overtaken_weight = first->result.overtaken_weight;
		}
		first->unfinished--;
		finish_message(run, SL_SIM_OWN, at);
	}
	if (first->unfinished)
		return true;
	if (first->is_measured)
		sl_tally_batch(run->tally, first->batch.class, now - first->arrival);

	bool ok = sl_feed_batch_ended(&run->feed, &first->batch, run->origin + now, run->error);

	release(run, first - run->messages);
	return ok;
}

/* Runs a link until the next arrival, which the own link may bring forward. */
static bool advance(struct run *run, enum sl_sim_link index)
{
	struct link *link = &run->links[index];
	struct sl_station *station = link->station;

	for (double work; !isinf(work = station->kind->next(station));) {
		double until = sl_feed_next_time(&run->feed) - run->origin;

		if (link->now + work > until * (1 + ROUNDING)) {
			if (until > link->now)
				station->kind->serve(station, until - link->now);
			break;
		}
		link->now += SL_MAX(work, 0);

		uint32_t id = station->kind->reach(station, work);

		if (id && index != SL_SIM_OWN)
			finish_message(run, index, id);
		else if (id && !finish_own_job(run, id))
			return false;
	}
	return true;
}

static uint16_t level_of(const struct run *run, double size)
{
	double limit = size / run->sweep->scenario.ticks * (1 - ROUNDING);
	unsigned low = 0, high = run->point->threshold_count;

	while (low < high) {
		unsigned middle = (low + high) / 2;

		if (run->point->thresholds[middle] < limit)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

/* What goes before the packet at which SIFT takes a message for long; below 0 if it never does. */
static double unsampled_part(struct run *run, double size)
{
	const struct sl_sweep *sweep = run->sweep;
	double packet = sweep->packet_size * sweep->scenario.ticks, packets = -1;

	for (uint32_t i = 0; i < sweep->sampling.threshold; i++) {
		packets += 1 + (double)sl_sampling_gap(&sweep->sampling, &run->sampling_random);
		if (packets * packet >= size * (1 - ROUNDING))
			return -1;
	}
	return sweep->sift_moves_whole ? 0 : packets * packet;
}

static bool add_job(struct run *run, enum sl_sim_link link, uint32_t id, struct sl_sim_job job)
{
	struct sl_station *station = run->links[link].station;
	struct message *messages = run->messages;

	if (link == SL_SIM_OWN) {
		messages[id].earlier = messages->earlier;
		messages[messages->earlier].later = id;
		messages->earlier = id;
		run->job_count++;
	}
	station->jobs[id] = job;
	return station->kind->add(station, id, run->error);
}

/* Gives a message to each link, but for an own link that takes whole batches. */
static bool add_message(struct run *run, uint32_t id)
{
	const struct sl_scheduler *scheduler = run->point->scheduler;
	struct sl_tally_message *result = &run->messages[id].result;
	double high_part = run->sweep->unsampled_group ? unsampled_part(run, result->size) : -1;
	struct sl_sim_job plain = { result->size, .high_part = -1 }, own = plain;

	result->is_sampled = high_part >= 0;
	if (scheduler->ranking == SL_RANK_SIZE)
		own.rank = result->size;
	else if (scheduler->ranking == SL_RANK_LEVEL)
		own.rank = result->level = level_of(run, result->size);
	else if (scheduler->ranking == SL_RANK_SAMPLING)
		own.high_part = high_part;
	for (int i = SL_SIM_OWN + 1; i < SL_SIM_LINKS; i++) {
		run->messages[id].holds += run->links[i].station != NULL;
		if (run->links[i].station && !add_job(run, i, id, plain))
			return false;
	}
	return scheduler->per_batch || add_job(run, SL_SIM_OWN, id, own);
}

/* Returns its id, or 0 on an error. */
static uint32_t new_message(struct run *run, const struct sl_sim_batch *batch, uint32_t first)
{
	uint32_t id = run->free_id ?: ++run->fresh_id;

	if (id >= run->capacity && !grow(run))
		return 0;
	run->free_id = run->messages[id].mate;
	run->messages[id] = (struct message){
		.result = { .size = sl_feed_take_size(&run->feed, batch), .class = batch->class },
		.arrival = run->links[SL_SIM_OWN].now,
		.first = first ?: id,
		.holds = first ? 1 : 2,
		.is_measured = !run->warmup_left,
		.batch = *batch,
		.unfinished = batch->width,
	};
	run->message_count++;
	return id;
}

static bool admit_batch(struct run *run)
{
	double time = sl_feed_next_time(&run->feed), work = 0;
	struct sl_sim_batch batch = sl_feed_take(&run->feed);
	uint32_t first = 0, last = 0;

	if (!run->message_count)
		run->origin = time;
	if (!run->warmup_left)
		run->first_measured = SL_MIN(run->first_measured, time);
	for (int i = 0; i < SL_SIM_LINKS; i++)
		run->links[i].now = time - run->origin;
	for (uint32_t i = 0; i < batch.width; i++) {
		uint32_t id = new_message(run, &batch, first);

		if (!id || !add_message(run, id))
			return false;
		run->messages[last].mate = id;
		work += run->messages[id].result.size;
		first = first ?: id;
		last = id;
	}
	run->warmup_left -= SL_MIN(run->warmup_left, batch.width);
	sl_counter_add(run->arrived, batch.width);
	return !run->point->scheduler->per_batch ||
	       add_job(run, SL_SIM_OWN, first, (struct sl_sim_job){ work, .high_part = -1 });
}

static bool simulate(struct run *run)
{
	while (!isinf(sl_feed_next_time(&run->feed))) {
		if (!admit_batch(run))
			return false;
		for (int i = 0; i < SL_SIM_LINKS; i++)
			if (run->links[i].station && !advance(run, i))
				return false;
	}
	return true;
}

static void create_links(struct run *run)
{
	const struct sl_scheduler *scheduler = run->point->scheduler;

	run->links[SL_SIM_OWN].station = sl_station_create(scheduler->station);
	if (scheduler->policy != SL_POLICY_PS || scheduler->per_batch)
		run->links[SL_SIM_PS].station = sl_station_create(&sl_station_shared);
	if (scheduler->policy != SL_POLICY_SRPT || scheduler->per_batch)
		run->links[SL_SIM_SRPT].station = sl_station_create(&sl_station_srpt);
}

bool sl_run(const struct sl_sweep *sweep, const struct sl_sweep_point *point, uint64_t number,
	    sl_counter *arrived, struct sl_run_result *result, struct sl_error *error)
{
	struct sl_random seeds = sl_random_seeded(sl_random_seeded(sweep->seed).state + number);
	struct run run = { sweep,
			   point,
			   .tally = sl_tally_create(sweep, point),
			   .first_measured = INFINITY,
			   .warmup_left = sweep->warmup,
			   .error = error };

	run.arrived = arrived;
	run.sampling_random = sl_random_seeded(sl_random_u64(&seeds));
	run.overtaking_random = sl_random_seeded(sl_random_u64(&seeds));
	create_links(&run);

	bool ok = sl_feed_init(&run.feed, &sweep->scenario, point->load,
			       sweep->warmup + sweep->messages,
			       sl_random_seeded(sl_random_u64(&seeds)), error) &&
		  simulate(&run);

	if (ok)
		sl_tally_finish(run.tally,
				run.origin - run.first_measured + run.links[SL_SIM_OWN].now,
				result->groups, result->bands);
	for (int i = 0; i < SL_SIM_LINKS; i++)
		sl_station_destroy(run.links[i].station);
	sl_pages_free(run.messages);
	sl_tally_destroy(run.tally);
	sl_feed_free(&run.feed);
	return ok;
}
