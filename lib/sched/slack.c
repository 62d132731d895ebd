#include "sched/slack.h"

#include <math.h>

#include "base/memory.h"
#include "wire/hash.h"

/* Above any tag, but finite, so that zero times it is zero. */
#define NO_TAG 1e200
/* A part of a tag, or of a sum of tags, that rounding may account for. */
#define ROUNDING 0x1p-42

enum {
	LEFT,
	RIGHT
};

struct sl_slack_node {
	double tag, work;
	uint64_t rank; /* of the tag; equal ones go in order of arrival */
	uint32_t children[2], parent;
	bool is_ready;
	bool is_stale; /* what follows is out of date, here and in every node above */

	/* Of the subtree. */
	uint32_t count;
	double excess; /* the sum of tag - work */

	/* Of its ready messages. */
	double low_tag, high_tag;
	double shortest_work; /* rounded */
	uint32_t shortest;    /* the first of those with the least work */
	uint32_t later; /* how many messages came after the subtree when this was worked out: */
	double least;	/* at most the least slack, without the terms from before the subtree */
};

bool sl_slack_reserve(struct sl_slack *slack, uint32_t old_capacity, uint32_t capacity,
		      struct sl_error *error)
{
	struct sl_slack_node *nodes = sl_pages_grow(slack->nodes, (size_t)old_capacity + 1,
						    (size_t)capacity + 1, sizeof(*nodes), error);

	if (!nodes)
		return false;
	nodes[0] = (struct sl_slack_node){ .low_tag = NO_TAG,
					   .shortest_work = INFINITY,
					   .least = INFINITY };
	slack->nodes = nodes;
	return true;
}

void sl_slack_free(struct sl_slack *slack)
{
	sl_pages_free(slack->nodes);
}

static inline uint32_t priority(uint32_t id)
{
	return id * SL_HASH_A;
}

static inline void mark_stale(struct sl_slack_node *nodes, uint32_t id)
{
	for (; id && !nodes[id].is_stale; id = nodes[id].parent)
		nodes[id].is_stale = true;
}

/* Hangs HEIR, which may be the empty tree, where ID hangs. */
static inline void replace(struct sl_slack *slack, uint32_t id, uint32_t heir)
{
	struct sl_slack_node *nodes = slack->nodes;
	uint32_t parent = nodes[id].parent;

	nodes[heir].parent = parent;
	if (parent)
		nodes[parent].children[nodes[parent].children[RIGHT] == id] = heir;
	else
		slack->root = heir;
}

/* Lifts a node above its parent, which is stale. */
static void rotate_up(struct sl_slack *slack, uint32_t id)
{
	struct sl_slack_node *nodes = slack->nodes;
	uint32_t parent = nodes[id].parent;
	bool side = nodes[parent].children[RIGHT] == id;
	uint32_t inner = nodes[id].children[!side];

	replace(slack, parent, id);
	nodes[parent].children[side] = inner;
	nodes[inner].parent = parent;
	nodes[id].children[!side] = parent;
	nodes[parent].parent = id;
	nodes[id].is_stale = true;
}

void sl_slack_insert(struct sl_slack *slack, uint32_t id, double tag, double work)
{
	struct sl_slack_node *nodes = slack->nodes;
	uint64_t rank = sl_slack_rank(tag);
	bool is_first = !slack->root || rank < nodes[slack->ends[LEFT]].rank;
	bool is_last = !slack->root || rank >= nodes[slack->ends[RIGHT]].rank;
	uint32_t parent = 0, *link = &slack->root;

	/* Among messages of one size, each new one is the last. */
	for (uint32_t next = is_last ? slack->ends[RIGHT] : *link; next; next = *link) {
		parent = next;
		link = &nodes[parent].children[rank >= nodes[parent].rank];
	}
	*link = id;
	nodes[id] =
		(struct sl_slack_node){ .tag = tag, .work = work, .rank = rank, .parent = parent };
	mark_stale(nodes, id);
	while (nodes[id].parent && priority(id) > priority(nodes[id].parent))
		rotate_up(slack, id);
	if (is_first)
		slack->ends[LEFT] = id;
	if (is_last)
		slack->ends[RIGHT] = id;
}

void sl_slack_update(struct sl_slack *slack, uint32_t id, double work, bool is_ready)
{
	slack->nodes[id].work = work;
	slack->nodes[id].is_ready = is_ready;
	mark_stale(slack->nodes, id);
}

void sl_slack_remove(struct sl_slack *slack, uint32_t id)
{
	struct sl_slack_node *nodes = slack->nodes;
	const uint32_t *children = nodes[id].children;

	for (unsigned end = LEFT; end <= RIGHT; end++) {
		if (id != slack->ends[end])
			continue;
		slack->ends[end] = nodes[id].parent;
		for (uint32_t next = children[!end]; next; next = nodes[next].children[end])
			slack->ends[end] = next;
	}
	mark_stale(nodes, id);
	while (children[LEFT] && children[RIGHT])
		rotate_up(slack, children[priority(children[RIGHT]) > priority(children[LEFT])]);
	replace(slack, id, children[LEFT] | children[RIGHT]);
}

/* A subtree's least, now that LATER messages come after it. Each one more has added to every
 * slack that message's own tag. */
static inline double bound(const struct sl_slack_node *node, uint32_t later)
{
	int32_t more = (int32_t)(later - node->later);

	return node->least + more * (more < 0 ? node->high_tag : node->low_tag);
}

static inline void tighten(const struct sl_slack_node *nodes, struct sl_slack_node *node,
			   uint32_t later)
{
	const struct sl_slack_node *left = &nodes[node->children[LEFT]];
	const struct sl_slack_node *right = &nodes[node->children[RIGHT]];
	double own = node->is_ready ? (later + right->count) * node->tag : INFINITY;
	double of_left = bound(left, later + right->count + 1), of_right = bound(right, later);
	double of_rest = left->excess + node->tag - node->work + SL_MIN(own, of_right);

	node->least = SL_MIN(of_left, of_rest);
	node->later = later;
}

static inline void note_shorter(struct sl_turn *shortest, uint32_t id, double work)
{
	if (work < shortest->work)
		*shortest = (struct sl_turn){ id, work };
}

/* NOLINTNEXTLINE(misc-no-recursion): only as deep as the tree */
static void refresh(struct sl_slack_node *nodes, struct sl_slack_node *node, uint32_t later)
{
	struct sl_slack_node *left = &nodes[node->children[LEFT]];
	struct sl_slack_node *right = &nodes[node->children[RIGHT]];

	if (right->is_stale)
		refresh(nodes, right, later);
	if (left->is_stale)
		refresh(nodes, left, later + right->count + 1);

	struct sl_turn shortest = { left->shortest, left->shortest_work };
	double low_tag = SL_MIN(left->low_tag, right->low_tag);
	double high_tag = SL_MAX(left->high_tag, right->high_tag);

	if (node->is_ready) {
		note_shorter(&shortest, (uint32_t)(node - nodes), sl_slack_round(node->work));
		low_tag = SL_MIN(low_tag, node->tag);
		high_tag = SL_MAX(high_tag, node->tag);
	}
	note_shorter(&shortest, right->shortest, right->shortest_work);
	node->shortest = shortest.id;
	node->shortest_work = shortest.work;
	node->low_tag = low_tag;
	node->high_tag = high_tag;
	node->count = left->count + 1 + right->count;
	node->excess = left->excess + node->tag - node->work + right->excess;
	node->is_stale = false;
	tighten(nodes, node, later);
}

/* A walk through the ready messages in order. It ends at one as short as the goal, or else at the
 * first with less slack than is needed: no message beyond that one may take so long. */
struct search {
	struct sl_slack_node *nodes;
	double goal_work, need;
	double passed;		 /* the terms of slack from the messages passed, and -n V */
	struct sl_turn shortest; /* of those reached */
	double blocking_slack;	 /* of the last one, if it ended short of the goal */
};

static inline bool has_arrived(const struct search *search)
{
	return search->shortest.work <= search->goal_work;
}

/* True if the search has ended. NOLINTNEXTLINE(misc-no-recursion): only as deep as the tree */
static bool walk(struct search *search, uint32_t id, uint32_t later)
{
	struct sl_slack_node *nodes = search->nodes, *node = &nodes[id];

	if (search->passed + bound(node, later) >= search->need) {
		search->passed += node->excess;
		note_shorter(&search->shortest, node->shortest, node->shortest_work);
		return has_arrived(search);
	}

	uint32_t after = later + nodes[node->children[RIGHT]].count;
	bool ended = walk(search, node->children[LEFT], after + 1);

	search->passed += node->tag - node->work;
	if (!ended && node->is_ready) {
		note_shorter(&search->shortest, id, sl_slack_round(node->work));
		search->blocking_slack = search->passed + after * node->tag;
		ended = has_arrived(search) || search->blocking_slack < search->need;
	}
	ended = ended || walk(search, node->children[RIGHT], later);
	tighten(nodes, node, later);
	return ended;
}

static struct search reach(struct sl_slack *slack, double origin, uint32_t goal, double need)
{
	struct search search = {
		slack->nodes,
		sl_slack_round(slack->nodes[goal].work),
		need,
		origin,
		{ .work = INFINITY },
		0,
	};

	walk(&search, slack->root, 0);
	return search;
}

static inline struct sl_turn whole(const struct sl_slack *slack, uint32_t id)
{
	return (struct sl_turn){ id, slack->nodes[id].work };
}

struct sl_turn sl_slack_choose(struct sl_slack *slack, enum sl_sojourn_rule rule,
			       double virtual_time)
{
	struct sl_slack_node *root = &slack->nodes[slack->root];

	if (root->is_stale)
		refresh(slack->nodes, root, 0);

	struct sl_turn turn = whole(slack, root->shortest);
	double origin = -virtual_time * root->count;
	double rounding = slack->nodes[turn.id].tag * root->count * ROUNDING;

	if (rule == SL_SOJOURN_OFSP)
		turn = whole(slack, reach(slack, origin, turn.id, 2 * rounding).shortest.id);
	for (;;) {
		/* Slack that equals the work is enough, though the paper's Theorem 6 asks more. */
		struct search search = reach(slack, origin, turn.id, turn.work - rounding);

		if (has_arrived(&search))
			return turn;
		if (rule == SL_SOJOURN_SFS)
			return whole(slack, SL_NO_MESSAGE);
		if (rule == SL_SOJOURN_PFSP)
			turn = whole(slack, search.shortest.id);
		else
			turn.work = search.blocking_slack;
	}
}
