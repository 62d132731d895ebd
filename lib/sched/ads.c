/* Approximate and deployable SRPT (Wang, Ye, Lin, Chen and Lui, "Approximate and Deployable
 * Shortest Remaining Processing Time Scheduler"): a message's size chooses its level. With no
 * thresholds that is one FIFO. */
#include "sched/lanes.h"

struct ads {
	struct sl_lanes lanes;
	struct sl_level_map map;
};

static struct ads *ads_of(struct sl_queue *queue)
{
	return SL_CONTAINER(queue, struct ads, lanes.queue);
}

static struct sl_queue *create(uint32_t capacity_packets, struct sl_error *error)
{
	struct sl_queue *queue = sl_lanes_create(sizeof(struct ads), capacity_packets, error);

	if (queue) {
		sl_level_map_init(&ads_of(queue)->map);
		queue->by_size = &ads_of(queue)->map;
	}
	return queue;
}

static void configure(struct sl_queue *queue, const struct sl_queue_settings *settings,
		      SL_UNUSED uint64_t now_ns)
{
	sl_lanes_configure(queue, settings);
	if (queue->discipline == &sl_discipline_ads)
		sl_level_map_set(&ads_of(queue)->map, &settings->thresholds);
}

static unsigned pass(struct sl_queue *queue, struct sl_packet *packets, unsigned count,
		     uint64_t now_ns)
{
	const struct sl_level_map *map = &ads_of(queue)->map;

	map->assign(map, packets, count, now_ns);
	return count;
}

static void enqueue(struct sl_queue *queue, struct sl_packet *packets, unsigned count,
		    uint64_t now_ns)
{
	pass(queue, packets, count, now_ns);
	sl_lanes_enqueue(queue, packets, count, now_ns);
}

const struct sl_discipline sl_discipline_ads = {
	"ads", create, sl_lanes_destroy, configure, enqueue, sl_lanes_dequeue, .pass = pass,
};

const struct sl_discipline sl_discipline_fifo = {
	"fifo", create, sl_lanes_destroy, configure, enqueue, sl_lanes_dequeue, .pass = pass,
};
