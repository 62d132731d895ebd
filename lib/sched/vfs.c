/* Virtual fair scheduling (Roberts and Rossi, "Size-based scheduling vs fairness for datacenter
 * flows: a queuing perspective"): packets wait in one FIFO, but each is first counted into its
 * flow's virtual queue, and is dropped if that is too long. The virtual queues are emptied in round
 * robin.
 *
 * The paper empties them by credit that grows with time, all of it for the flow at the head. Taken
 * literally, that banks credit while the link idles, falls behind a stream of new flows, and locks
 * onto periodic senders. Here the credit is the bytes that really leave, spent as they do, and the
 * head keeps its turn for a fixed quantum. The virtual queues then always add up to the real one,
 * whatever the link's rate turns out to be. */
#include "sched/lanes.h"
#include "sched/pacer.h"
#include "sched/vfs_keys.h"
#include "wire/frame.h"

enum {
	BUCKETS = 1 << 14,
	SLOTS = BUCKETS * SL_WAYS,
	QUANTUM_BYTES = 1024, /* for each unit of weight */
	BACKLOG_MAX_BYTES = 1 << 30,
};

#define RATE_WINDOW_NS (20 * SL_NS_PER_MS)

/* A way is in the round robin while it has a backlog, and otherwise free. A flow that finds no way
 * free shares one, and with it one fair share. */
struct bucket {
	uint32_t keys[SL_WAYS];
	uint32_t backlog_bytes[SL_WAYS];
	uint32_t weights[SL_WAYS];
	uint32_t epochs[SL_WAYS]; /* of the settings that gave the weight */
} SL_CACHE_ALIGNED;

/* The fair rate is what the best-served flow got in each round, for each unit of weight. */
struct meter {
	uint32_t round_end; /* the turn before which the round ends */
	uint32_t round_bytes;
	uint64_t window_bytes, window_start_ns;
};

struct vfs {
	struct sl_lanes lanes;
	struct sl_vfs_settings settings;
	uint64_t rate_bps;
	uint32_t epoch;

	uint32_t head, tail; /* count turns; the ring holds the slots between them */
	uint32_t total_weight;
	uint32_t turn_bytes; /* what the head has had in this turn */
	struct meter meter;

	struct sl_vfs_reader reader;
	uint16_t ring[SLOTS];
	struct bucket buckets[BUCKETS];
};

_Static_assert(SLOTS <= UINT16_MAX + 1, "a slot must fit the ring");

static struct vfs *vfs_of(struct sl_queue *queue)
{
	return SL_CONTAINER(queue, struct vfs, lanes.queue);
}

static struct sl_queue *create(uint32_t capacity_packets, struct sl_error *error)
{
	struct sl_queue *queue = sl_lanes_create(sizeof(struct vfs), capacity_packets, error);

	if (queue)
		vfs_of(queue)->reader.parse = SL_FASTEST(sl_parse);
	return queue;
}

/* With nothing waiting, a flow may have the whole link. */
static void publish(struct vfs *vfs)
{
	sl_counter *gauges = vfs->lanes.queue.buffer->gauges;

	sl_counter_set(&gauges[SL_GAUGE_ACTIVE_FLOWS], vfs->tail - vfs->head);
	if (vfs->head == vfs->tail)
		sl_counter_set(&gauges[SL_GAUGE_FAIR_RATE], vfs->rate_bps == SL_RATE_UNLIMITED
								    ? SL_GAUGE_UNKNOWN
								    : vfs->rate_bps);
}

static void configure(struct sl_queue *queue, const struct sl_queue_settings *settings,
		      SL_UNUSED uint64_t now_ns)
{
	struct vfs *vfs = vfs_of(queue);

	vfs->settings = settings->vfs;
	vfs->rate_bps = settings->rate_bps;
	vfs->epoch++;
	publish(vfs);
}

static SL_NOINLINE void weigh(struct vfs *vfs, struct bucket *bucket, unsigned way,
			      const struct sl_packet *packet)
{
	uint32_t weight = vfs->settings.weights.count ? sl_vfs_weight(&vfs->settings, packet) : 1;

	vfs->total_weight += weight - bucket->weights[way];
	bucket->weights[way] = weight;
	bucket->epochs[way] = vfs->epoch;
}

/* The way of KEY's virtual queue, which may be empty. */
static inline unsigned way_for(struct bucket *bucket, uint32_t key)
{
	unsigned way = sl_ways_find(bucket->keys, key);

	if (sl_likely(way < SL_WAYS))
		return way;
	way = sl_ways_find(bucket->backlog_bytes, 0);
	if (way == SL_WAYS)
		return key % SL_WAYS;
	bucket->keys[way] = key;
	bucket->epochs[way] = 0;
	return way;
}

/* For each unit of weight, how long a virtual queue may be. */
struct limits {
	uint64_t signal_bytes; /* before a packet is marked or dropped */
	uint64_t drop_bytes;   /* before it is dropped even if it could be marked */
};

/* No flow may take more than its part of the buffer, or a full buffer would do the dropping and
 * favour whoever sends most. */
static struct limits find_limits(const struct vfs *vfs)
{
	const struct sl_buffer *buffer = vfs->lanes.queue.buffer;
	uint64_t room_bytes = SL_MIN(buffer->limit_bytes, BACKLOG_MAX_BYTES);

	if (buffer->packets)
		room_bytes =
			SL_MIN(room_bytes, buffer->bytes * buffer->limit_packets / buffer->packets);

	uint64_t part_bytes = room_bytes / (vfs->total_weight + 1);
	uint64_t signal_bytes = SL_MIN(vfs->settings.threshold_bytes, part_bytes / 2);

	return (struct limits){ signal_bytes, vfs->settings.marks ? part_bytes : 0 };
}

/* Counts a packet into its virtual queue and sets its level, unless it is beyond its share. */
static inline bool admit(struct vfs *vfs, struct sl_packet *packet, uint32_t key,
			 struct limits limits)
{
	struct sl_buffer *buffer = vfs->lanes.queue.buffer;
	uint32_t index = sl_hash_index(key, BUCKETS);
	struct bucket *bucket = &vfs->buckets[index];
	unsigned way = way_for(bucket, key);
	uint32_t backlog_bytes = bucket->backlog_bytes[way];

	if (!backlog_bytes) {
		vfs->ring[vfs->tail++ % SLOTS] = (uint16_t)(index * SL_WAYS + way);
		vfs->total_weight += bucket->weights[way];
	}
	if (sl_unlikely(bucket->epochs[way] != vfs->epoch))
		weigh(vfs, bucket, way, packet);
	if (vfs->settings.has_priority)
		packet->level = backlog_bytes > 0;
	if (backlog_bytes > limits.signal_bytes * bucket->weights[way] &&
	    (backlog_bytes > limits.drop_bytes * bucket->weights[way] ||
	     !buffer->mark(buffer, packet)))
		return false;
	bucket->backlog_bytes[way] = backlog_bytes + sl_wire_bytes(packet->frame_bytes);
	return true;
}

static void enqueue(struct sl_queue *queue, struct sl_packet *packets, unsigned count,
		    uint64_t now_ns)
{
	struct vfs *vfs = vfs_of(queue);
	struct sl_buffer *buffer = queue->buffer, promised = *buffer;
	struct limits limits = find_limits(vfs);
	uint32_t keys[SL_BURST];
	unsigned kept = 0;

	if (vfs->head == vfs->tail)
		vfs->meter = (struct meter){ .round_end = vfs->head, .window_start_ns = now_ns };
	if (vfs->settings.key != SL_VFS_BY_QUEUE_PAIR)
		sl_vfs_keys(&vfs->reader, vfs->settings.key, packets, count, keys);
	for (unsigned i = 0; i < count; i++) {
		if (vfs->settings.key == SL_VFS_BY_QUEUE_PAIR)
			keys[i] = packets[i].flow;
		__builtin_prefetch(&vfs->buckets[sl_hash_index(keys[i], BUCKETS)], 1);
	}
	/* Room is checked here, so that the lanes never drop a packet that has been counted. */
	for (unsigned i = 0; i < count; i++) {
		struct sl_packet *packet = &packets[kept];

		if (kept != i)
			*packet = packets[i];
		packet->stamp = sl_packet_stamp(now_ns, 0);
		if (sl_unlikely(!sl_buffer_has_room(&promised, packet->frame_bytes))) {
			buffer->drop(buffer, packet, SL_DROP_BUFFER_FULL);
		} else if (!admit(vfs, packet, keys[i], limits)) {
			buffer->drop(buffer, packet, SL_DROP_OVER_FAIR_SHARE);
		} else {
			promised.bytes += packet->frame_bytes;
			promised.packets++;
			kept++;
		}
	}
	sl_lanes_enqueue(queue, packets, kept, now_ns);
	publish(vfs);
}

static void end_round(struct vfs *vfs, uint64_t now_ns)
{
	struct meter *meter = &vfs->meter;
	uint64_t elapsed_ns = now_ns - meter->window_start_ns;

	meter->window_bytes += meter->round_bytes;
	meter->round_bytes = 0;
	meter->round_end = vfs->tail;
	if (elapsed_ns < RATE_WINDOW_NS)
		return;

	uint64_t rate_bps = (uint64_t)(8e9 * (double)meter->window_bytes / (double)elapsed_ns);

	sl_counter_set(&vfs->lanes.queue.buffer->gauges[SL_GAUGE_FAIR_RATE],
		       SL_MIN(rate_bps, vfs->rate_bps));
	meter->window_bytes = 0;
	meter->window_start_ns = now_ns;
}

static void serve(struct vfs *vfs, uint32_t credit_bytes, uint64_t now_ns)
{
	while (credit_bytes) {
		uint16_t slot = vfs->ring[vfs->head % SLOTS];
		struct bucket *bucket = &vfs->buckets[slot / SL_WAYS];
		uint32_t *backlog_bytes = &bucket->backlog_bytes[slot % SL_WAYS];
		uint32_t weight = bucket->weights[slot % SL_WAYS];
		uint32_t due_bytes =
			SL_MIN(vfs->turn_bytes + *backlog_bytes, weight * QUANTUM_BYTES);

		if (vfs->head == vfs->meter.round_end)
			end_round(vfs, now_ns);
		/* A weight that was lowered may have left it ahead. */
		due_bytes -= SL_MIN(vfs->turn_bytes, due_bytes);
		if (due_bytes > credit_bytes) {
			*backlog_bytes -= credit_bytes;
			vfs->turn_bytes += credit_bytes;
			return;
		}
		credit_bytes -= due_bytes;
		*backlog_bytes -= due_bytes;
		if (vfs->turn_bytes + due_bytes > vfs->meter.round_bytes * weight)
			vfs->meter.round_bytes = (vfs->turn_bytes + due_bytes) / weight;
		vfs->turn_bytes = 0;
		vfs->head++;
		if (*backlog_bytes)
			vfs->ring[vfs->tail++ % SLOTS] = slot;
		else
			vfs->total_weight -= weight;
	}
}

static unsigned dequeue(struct sl_queue *queue, struct sl_packet *packets, uint32_t budget_bytes,
			uint64_t now_ns)
{
	unsigned count = sl_lanes_dequeue(queue, packets, budget_bytes, now_ns);
	uint32_t wire_bytes = 0;

	for (unsigned i = 0; i < count; i++)
		wire_bytes += sl_wire_bytes(packets[i].frame_bytes);
	serve(vfs_of(queue), wire_bytes, now_ns);
	publish(vfs_of(queue));
	return count;
}

const struct sl_discipline sl_discipline_vfs = {
	"vfs",
	create,
	sl_lanes_destroy,
	configure,
	enqueue,
	dequeue,
	sl_discipline_pass_all,
	.gauges = 1 << SL_GAUGE_FAIR_RATE | 1 << SL_GAUGE_ACTIVE_FLOWS,
};
