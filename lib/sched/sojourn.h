/* Chooses which message a link serves: by SRPT, or by one of the rules of Gorinsky, Friedman,
 * Henderson and Jechlitschek, "Efficient Fair Algorithms for Message Communication", under which
 * no message finishes later than it would under processor sharing (PS).
 *
 * It knows nothing of packets or of clocks. Work is in any unit, and time passes only as work is
 * served, which on a link that never idles with work to do is the same thing. A simulator goes:
 *
 *	id = sl_sojourn_add(sojourn, size);			 at each arrival
 *	turn = sl_sojourn_choose(sojourn);			 after each event
 *	work = SL_MIN(turn.work, next_arrival - now);
 *	if (sl_sojourn_serve(sojourn, turn.id, work)) ...	 it has finished
 *
 * The fair rules run a shadow PS schedule. A message is "pending" until the shadow finishes it,
 * which is usually well after the link has, and takes up room until both have.
 *
 * Each call takes O(log n), and as much again for each message that the shadow finishes meanwhile.
 * The choices of SFS, PFSP and OFSP can take more: see slack.h. Owned by one thread. */
#pragma once

#include "base/error.h"

enum sl_sojourn_rule {
	SL_SOJOURN_SRPT, /* the shortest */
	SL_SOJOURN_FSP,	 /* the one that PS will finish first */
	SL_SOJOURN_SFS,	 /* the shortest if it can finish and make none late, or else as FSP */
	SL_SOJOURN_PFSP, /* the shortest of those that can finish and make none late */
	SL_SOJOURN_OFSP, /* the shortest of those that can start and make none late */
};

#define SL_NO_MESSAGE 0

struct sl_turn {
	uint32_t id; /* SL_NO_MESSAGE if none is ready */
	double work; /* how much of it to serve, unless a message arrives first */
};

struct sl_sojourn;

/* Ids will run from 1 to CAPACITY. Freed ones are used first, so they stay low. */
struct sl_sojourn *sl_sojourn_create(enum sl_sojourn_rule rule, uint32_t capacity,
				     struct sl_error *error);
void sl_sojourn_destroy(struct sl_sojourn *sojourn);

bool sl_sojourn_is_full(const struct sl_sojourn *sojourn);
/* Raises the capacity. Nothing else allocates. */
bool sl_sojourn_reserve(struct sl_sojourn *sojourn, uint32_t capacity, struct sl_error *error);

/* A new message, ready to be served. The id is the caller's until the message finishes or is
 * abandoned, and the caller must hold fewer than the capacity. If pending messages fill the rest,
 * the shadow skips ahead, and the guarantee is lost for those present. */
uint32_t sl_sojourn_add(struct sl_sojourn *sojourn, double work);

struct sl_turn sl_sojourn_choose(struct sl_sojourn *sojourn);

/* Serves a ready message. True if that has finished it. */
bool sl_sojourn_serve(struct sl_sojourn *sojourn, uint32_t id, double work);

/* The rest is for messages that arrive piece by piece. */

/* A paused message is not chosen, but keeps its place. If the shadow finishes it meanwhile, it
 * comes back as if what is left of it had just arrived. */
void sl_sojourn_pause(struct sl_sojourn *sojourn, uint32_t id);
void sl_sojourn_resume(struct sl_sojourn *sojourn, uint32_t id);

/* Ends a message, as if it had only ever been as long as what was served. */
void sl_sojourn_abandon(struct sl_sojourn *sojourn, uint32_t id);
