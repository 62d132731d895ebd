/* The slack system: pending messages in the order that PS will finish them, and how long each can
 * be put off without finishing later than that.
 *
 * A message's tag is the shadow's virtual time at which PS finishes it. With n pending, at virtual
 * time V, the m-th has
 *
 *	slack = (n - m) tag[m] + (tag[1] - work[1]) + ... + (tag[m] - work[m]) - n V.
 *
 * They are kept in a treap, where each subtree knows its shortest message and its least slack.
 * The catch is that an arrival raises every earlier message's slack by a different amount, so no
 * tree can keep the least one exact in O(log n). A subtree keeps a lower bound instead. A search
 * enters it only if the bound is too low to settle the question, and leaves the bound tighter.
 * Answers are therefore exact, and a search takes O(log n) for each bound that has gone stale:
 * O(n) at worst. perf/sojourn.c measures the usual case.
 *
 * A change only marks its path, and the next search brings all marked paths up to date at once. */
#pragma once

#include <string.h>

#include "sched/sojourn.h"

/* A positive number's bits, which sort as it does, without the last few: numbers that differ only
 * by rounding then make a tie. Comparing with a tolerance instead would not give one order. */
static inline uint64_t sl_slack_rank(double number)
{
	const uint64_t unit = 1 << 14;
	uint64_t bits;

	memcpy(&bits, &number, sizeof(bits));
	return (bits + unit / 2) & -unit;
}

static inline double sl_slack_round(double number)
{
	uint64_t bits = sl_slack_rank(number);

	memcpy(&number, &bits, sizeof(number));
	return number;
}

struct sl_slack {
	struct sl_slack_node *nodes; /* by id; 0 is the empty tree */
	uint32_t root;
	uint32_t ends[2]; /* the messages that PS will finish first and last */
};

/* Makes room for ids up to CAPACITY, in a structure that is zeroed or had OLD_CAPACITY. */
bool sl_slack_reserve(struct sl_slack *slack, uint32_t old_capacity, uint32_t capacity,
		      struct sl_error *error);
void sl_slack_free(struct sl_slack *slack);

/* Only a message that is ready can be chosen, or stand in the way of another. A new one is not. */
void sl_slack_insert(struct sl_slack *slack, uint32_t id, double tag, double work);
void sl_slack_update(struct sl_slack *slack, uint32_t id, double work, bool is_ready);
void sl_slack_remove(struct sl_slack *slack, uint32_t id);

/* RULE is SFS, PFSP or OFSP, and some message is ready. SFS chooses none if the shortest must wait.
 */
struct sl_turn sl_slack_choose(struct sl_slack *slack, enum sl_sojourn_rule rule,
			       double virtual_time);
