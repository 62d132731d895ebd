#include "lab/sim/feed.h"

#include "base/memory.h"

#define NEW_BURST                                                                                  \
	0 /* in place of a count of batches left: the sender is a class's own arrivals             \
	   */
#define FOR_EVER UINT32_MAX

struct sl_sim_sender {
	uint32_t class, batches_left;
	uint32_t next_free;
};

static double draw_gap(struct sl_feed *feed, uint32_t class)
{
	return feed->gap_scales[class] *
	       sl_law_sample(&feed->scenario->classes[class].gaps, &feed->random);
}

static bool schedule(struct sl_feed *feed, uint32_t class, uint32_t batches_left, double time,
		     struct sl_error *error)
{
	uint32_t id = feed->free_sender ?: ++feed->fresh_sender;

	if (id >= feed->due.capacity) {
		struct sl_sim_sender *senders = sl_pages_grow(
			feed->senders, id, 2 * (size_t)id + 64, sizeof(*senders), error);

		if (!senders)
			return false;
		feed->senders = senders;
		if (!sl_heap_reserve(&feed->due, 2 * id + 64, error))
			return false;
	}
	feed->free_sender = feed->senders[id].next_free;
	feed->senders[id] = (struct sl_sim_sender){ class, batches_left, 0 };
	sl_heap_push(&feed->due, id, time);
	return true;
}

bool sl_feed_init(struct sl_feed *feed, const struct sl_scenario *scenario, double load,
		  uint64_t messages, struct sl_random random, struct sl_error *error)
{
	*feed = (struct sl_feed){ scenario, random, .messages_left = messages };
	for (uint32_t i = 0; i < scenario->class_count; i++) {
		const struct sl_class *class = &scenario->classes[i];
		uint32_t senders = SL_MAX(class->clients, 1);

		feed->gap_scales[i] = senders * class->burst.mean * sl_class_batch_size(class) /
				      (load * class->share) / class->gaps.mean;
		while (senders--)
			if (!schedule(feed, i, class->clients ? FOR_EVER : NEW_BURST,
				      draw_gap(feed, i), error))
				return false;
	}
	return true;
}

void sl_feed_free(struct sl_feed *feed)
{
	sl_heap_free(&feed->due);
	sl_pages_free(feed->senders);
}

static struct sl_sim_batch take_from_file(const struct sl_feed *feed)
{
	const struct sl_arrivals *file = feed->scenario->file;
	struct sl_sim_batch batch = { .width = 1 };

	while (feed->row + batch.width < file->count &&
	       file->rows[feed->row + batch.width].continues)
		batch.width++;
	return batch;
}

static struct sl_sim_batch take_from_class(struct sl_feed *feed)
{
	struct sl_heap_entry top = sl_heap_top(&feed->due);
	struct sl_sim_sender *sender = &feed->senders[top.id];
	const struct sl_class *class = &feed->scenario->classes[sender->class];
	uint32_t batches = sender->batches_left;

	if (batches == NEW_BURST) {
		batches = sl_count_law_sample(&class->burst, &feed->random);
		sl_heap_update(&feed->due, top.id, top.key + draw_gap(feed, sender->class));
	} else {
		sl_heap_remove(&feed->due, top.id);
		sender->next_free = feed->free_sender;
		feed->free_sender = top.id;
	}
	return (struct sl_sim_batch){ sl_count_law_sample(&class->width, &feed->random),
				      sender->class, batches - !class->clients };
}

struct sl_sim_batch sl_feed_take(struct sl_feed *feed)
{
	struct sl_sim_batch batch =
		feed->scenario->file ? take_from_file(feed) : take_from_class(feed);

	feed->messages_left -= SL_MIN(feed->messages_left, batch.width);
	return batch;
}

double sl_feed_take_size(struct sl_feed *feed, const struct sl_sim_batch *batch)
{
	if (feed->scenario->file)
		return feed->scenario->file->rows[feed->row++].size;
	return sl_law_sample(&feed->scenario->classes[batch->class].sizes, &feed->random);
}

bool sl_feed_batch_ended(struct sl_feed *feed, const struct sl_sim_batch *batch, double time,
			 struct sl_error *error)
{
	if (!batch->following)
		return true;

	const struct sl_class *class = &feed->scenario->classes[batch->class];
	double think = class->clients ? draw_gap(feed, batch->class)
				      : sl_law_sample(&class->think, &feed->random);

	return schedule(feed, batch->class, batch->following, time + think, error);
}
