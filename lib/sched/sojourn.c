#include "sched/sojourn.h"

#include "base/lineup.h"
#include "base/memory.h"
#include "sched/slack.h"

/* With more finished messages than this in the shadow, an abandoned one does not join them. That
 * happens only in lasting overload, where it keeps the shadow in the cache and favours the old. */
#define LINGERING_MAX 1024

struct message {
	double work; /* what the link has yet to serve */
	double tag;  /* the virtual time at which the shadow finishes it */
	uint32_t next_free;
	bool is_open; /* the caller holds its id */
	bool is_ready;
	bool is_pending;
};

struct sl_sojourn {
	enum sl_sojourn_rule rule;
	struct message *messages;
	uint32_t capacity, fresh_id, free_id;
	uint32_t open_count, pending_count;

	double virtual_time; /* the service that the shadow has given each pending message */
	double credit;	     /* work that it has yet to share out */

	struct sl_lineup by_work, by_tag; /* the ready messages; SRPT and FSP need only one each */

	/* The pending ones: lined up for FSP, and in the tree for the rules that need slack. */
	struct sl_lineup pending;
	struct sl_slack slack;
};

static inline bool uses_slack(const struct sl_sojourn *sojourn)
{
	return sojourn->rule > SL_SOJOURN_FSP;
}

bool sl_sojourn_reserve(struct sl_sojourn *sojourn, uint32_t capacity, struct sl_error *error)
{
	struct message *messages = sl_pages_grow(sojourn->messages, sojourn->fresh_id,
						 (size_t)capacity + 1, sizeof(*messages), error);

	if (!messages)
		return false;
	sojourn->messages = messages;
	if ((sojourn->rule != SL_SOJOURN_FSP &&
	     !sl_lineup_reserve(&sojourn->by_work, capacity, error)) ||
	    (sojourn->rule != SL_SOJOURN_SRPT &&
	     !sl_lineup_reserve(&sojourn->by_tag, capacity, error)) ||
	    (sojourn->rule == SL_SOJOURN_FSP &&
	     !sl_lineup_reserve(&sojourn->pending, capacity, error)) ||
	    (uses_slack(sojourn) &&
	     !sl_slack_reserve(&sojourn->slack, sojourn->capacity, capacity, error)))
		return false;
	sojourn->capacity = capacity;
	return true;
}

struct sl_sojourn *sl_sojourn_create(enum sl_sojourn_rule rule, uint32_t capacity,
				     struct sl_error *error)
{
	struct sl_sojourn *sojourn = sl_pages_alloc(sizeof(*sojourn), error);

	if (!sojourn)
		return NULL;
	sojourn->rule = rule;
	sojourn->fresh_id = 1;
	if (!sl_sojourn_reserve(sojourn, capacity, error)) {
		sl_sojourn_destroy(sojourn);
		return NULL;
	}
	return sojourn;
}

void sl_sojourn_destroy(struct sl_sojourn *sojourn)
{
	if (!sojourn)
		return;
	sl_lineup_free(&sojourn->by_work);
	sl_lineup_free(&sojourn->by_tag);
	sl_lineup_free(&sojourn->pending);
	sl_slack_free(&sojourn->slack);
	sl_pages_free(sojourn->messages);
	sl_pages_free(sojourn);
}

bool sl_sojourn_is_full(const struct sl_sojourn *sojourn)
{
	return !sojourn->free_id && sojourn->fresh_id > sojourn->capacity;
}

static inline void free_id(struct sl_sojourn *sojourn, uint32_t id)
{
	sojourn->messages[id].next_free = sojourn->free_id;
	sojourn->free_id = id;
}

static inline void tell_tree(struct sl_sojourn *sojourn, uint32_t id)
{
	const struct message *message = &sojourn->messages[id];

	if (uses_slack(sojourn) && message->is_pending)
		sl_slack_update(&sojourn->slack, id, message->work, message->is_ready);
}

static inline void make_ready(struct sl_sojourn *sojourn, uint32_t id)
{
	struct message *message = &sojourn->messages[id];

	message->is_ready = true;
	if (sojourn->rule != SL_SOJOURN_FSP)
		sl_lineup_push(&sojourn->by_work, id, sl_slack_round(message->work));
	if (sojourn->rule != SL_SOJOURN_SRPT)
		sl_lineup_push(&sojourn->by_tag, id, sl_slack_round(message->tag));
	tell_tree(sojourn, id);
}

static inline void make_unready(struct sl_sojourn *sojourn, uint32_t id)
{
	struct message *message = &sojourn->messages[id];

	if (message->is_ready && sojourn->rule != SL_SOJOURN_FSP)
		sl_lineup_remove(&sojourn->by_work, id);
	if (message->is_ready && sojourn->rule != SL_SOJOURN_SRPT)
		sl_lineup_remove(&sojourn->by_tag, id);
	message->is_ready = false;
	tell_tree(sojourn, id);
}

static inline void enter_shadow(struct sl_sojourn *sojourn, uint32_t id, double tag)
{
	struct message *message = &sojourn->messages[id];

	message->tag = tag;
	message->is_pending = true;
	sojourn->pending_count++;
	if (uses_slack(sojourn))
		sl_slack_insert(&sojourn->slack, id, tag, message->work);
	else
		sl_lineup_push(&sojourn->pending, id, tag);
}

static inline void leave_shadow(struct sl_sojourn *sojourn, uint32_t id)
{
	sojourn->messages[id].is_pending = false;
	sojourn->pending_count--;
	if (uses_slack(sojourn))
		sl_slack_remove(&sojourn->slack, id);
	else
		sl_lineup_remove(&sojourn->pending, id);
}

static inline uint32_t first_pending(const struct sl_sojourn *sojourn)
{
	return uses_slack(sojourn) ? sojourn->slack.ends[0] : sl_lineup_top(&sojourn->pending).id;
}

static void finish_in_shadow(struct sl_sojourn *sojourn, uint32_t id)
{
	const struct message *message = &sojourn->messages[id];

	sojourn->virtual_time = SL_MAX(sojourn->virtual_time, message->tag);
	leave_shadow(sojourn, id);
	if (!message->is_open)
		free_id(sojourn, id);
	else if (!message->is_ready) /* what it was given and could not use goes to the others */
		sojourn->credit += message->work;
}

/* Shares out WORK and the credit. The shadow and the link always have the same work left, so when
 * the link has none, whatever the shadow still holds is rounding. */
static inline void run_shadow(struct sl_sojourn *sojourn, double work)
{
	sojourn->credit += work;
	while (sojourn->pending_count) {
		uint32_t id = first_pending(sojourn);
		double needed = (sojourn->messages[id].tag - sojourn->virtual_time) *
				sojourn->pending_count;

		if (needed > sojourn->credit && sojourn->open_count) {
			sojourn->virtual_time += sojourn->credit / sojourn->pending_count;
			break;
		}
		sojourn->credit -= needed;
		finish_in_shadow(sojourn, id);
	}
	sojourn->credit = 0;
	if (!sojourn->open_count)
		sojourn->virtual_time = 0;
}

void sl_sojourn_resume(struct sl_sojourn *sojourn, uint32_t id)
{
	const struct message *message = &sojourn->messages[id];

	if (!message->is_pending && sojourn->rule != SL_SOJOURN_SRPT)
		enter_shadow(sojourn, id, sojourn->virtual_time + message->work);
	make_ready(sojourn, id);
}

uint32_t sl_sojourn_add(struct sl_sojourn *sojourn, double work)
{
	while (sl_unlikely(sl_sojourn_is_full(sojourn)))
		finish_in_shadow(sojourn, first_pending(sojourn));

	uint32_t id = sojourn->free_id ?: sojourn->fresh_id++;

	sojourn->free_id = sojourn->messages[id].next_free;
	sojourn->messages[id] = (struct message){ .work = work, .is_open = true };
	sojourn->open_count++;
	sl_sojourn_resume(sojourn, id);
	return id;
}

struct sl_turn sl_sojourn_choose(struct sl_sojourn *sojourn)
{
	const struct sl_lineup *ready =
		sojourn->rule == SL_SOJOURN_SRPT ? &sojourn->by_work : &sojourn->by_tag;
	uint32_t id = sl_lineup_top(ready).id;

	if (!id)
		return (struct sl_turn){ SL_NO_MESSAGE, 0 };

	const struct message *first = &sojourn->messages[id];

	/* Slack matters only if a shorter message wants to pass, and the first is not yet late. */
	if (uses_slack(sojourn) && first->is_pending &&
	    sl_lineup_top(&sojourn->by_work).key < sl_slack_round(first->work)) {
		struct sl_turn turn =
			sl_slack_choose(&sojourn->slack, sojourn->rule, sojourn->virtual_time);

		if (turn.id)
			return turn;
	}
	return (struct sl_turn){ id, first->work };
}

static inline void close_message(struct sl_sojourn *sojourn, uint32_t id)
{
	struct message *message = &sojourn->messages[id];

	message->work = 0;
	message->is_open = false;
	sojourn->open_count--;
	make_unready(sojourn, id);
	if (!message->is_pending)
		free_id(sojourn, id);
}

bool sl_sojourn_serve(struct sl_sojourn *sojourn, uint32_t id, double work)
{
	struct message *message = &sojourn->messages[id];
	bool finishes = work >= message->work;

	work = SL_MIN(work, message->work);
	message->work -= work;
	if (finishes) {
		close_message(sojourn, id);
	} else if (sojourn->rule != SL_SOJOURN_FSP) {
		sl_lineup_lower(&sojourn->by_work, id, sl_slack_round(message->work));
		tell_tree(sojourn, id);
	}
	run_shadow(sojourn, work);
	return finishes;
}

void sl_sojourn_pause(struct sl_sojourn *sojourn, uint32_t id)
{
	make_unready(sojourn, id);
	if (!sojourn->messages[id].is_pending)
		run_shadow(sojourn, sojourn->messages[id].work);
}

/* The shadow must still serve as much of it as the link did. Otherwise a stream of such messages
 * would never let a long one get ahead there, and it would starve. */
void sl_sojourn_abandon(struct sl_sojourn *sojourn, uint32_t id)
{
	const struct message *message = &sojourn->messages[id];
	double tag = message->tag - message->work, unused = message->is_ready ? message->work : 0;

	if (message->is_pending) {
		unused = SL_MAX(sojourn->virtual_time - tag, 0);
		leave_shadow(sojourn, id);
		if (tag > sojourn->virtual_time &&
		    sojourn->pending_count < sojourn->open_count + LINGERING_MAX)
			enter_shadow(sojourn, id, tag);
	}
	close_message(sojourn, id);
	run_shadow(sojourn, unused);
}
