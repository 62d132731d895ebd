#include "dataplane/egress.h"

#include <rte_mbuf.h>

#include "base/memory.h"
#include "dataplane/pool.h"
#include "wire/frame.h"
#include "wire/mark.h"

/* A device that takes nothing for this long loses its first packet, in case that is the cause. */
#define REFUSAL_LIMIT_NS SL_NS_PER_S

struct sl_egress {
	struct sl_link *link;
	struct sl_pacer pacer;
	struct sl_buffer buffer;
	struct sl_queue *active;   /* takes arrivals */
	struct sl_queue *draining; /* the one before, while it has packets */
	struct sl_egress_config config;
	bool marks;
	sl_extent_fn *extent_of;
	sl_survey_fn *survey;
	sl_tally_fn *tally;
	sl_delays_fn *add_delays;

	/* Packets that have left the buffer, and that the device has not taken yet. */
	unsigned held_count;
	uint64_t refused_since_ns;
	struct sl_packet held[SL_BURST];

	/* By row of sl_disciplines, made on first use. The worker reads one only after it has
	 * acquired settings that were published after the write. */
	struct sl_queue *queues[SL_DISCIPLINES_MAX];

	SL_CACHE_ALIGNED struct sl_egress_counters counters;
};

static void drop(struct sl_buffer *buffer, const struct sl_packet *packet, enum sl_drop reason)
{
	struct sl_egress *egress = SL_CONTAINER(buffer, struct sl_egress, buffer);

	sl_counter_add(&egress->counters.dropped[reason], 1);
	sl_counter_add(&egress->counters.levels[packet->level].dropped_packets, 1);
	egress->link->free(egress->link, packet, reason);
}

void sl_egress_discard(struct sl_egress *egress, const struct sl_packet *packet,
		       enum sl_drop reason)
{
	sl_counter_add(&egress->counters.offered_packets, 1);
	sl_counter_add(&egress->counters.dropped[reason], 1);
	egress->link->free(egress->link, packet, reason);
}

/* NULL if someone else can see the frame too, as the far end of an in-process ring might. */
static uint8_t *writable_frame(struct rte_mbuf *mbuf)
{
	bool ours = RTE_MBUF_CLONED(mbuf) == 0 && rte_mbuf_refcnt_read(mbuf) == 1;

	return ours ? rte_pktmbuf_mtod(mbuf, uint8_t *) : NULL;
}

static bool mark_congestion(struct sl_buffer *buffer, const struct sl_packet *packet)
{
	struct sl_egress *egress = SL_CONTAINER(buffer, struct sl_egress, buffer);
	uint8_t *frame = writable_frame(packet->mbuf);

	if (!frame || !sl_mark_congestion(frame, packet->mbuf->data_len))
		return false;
	sl_counter_add(&egress->counters.marked_packets, 1);
	return true;
}

void sl_egress_mark_late(struct sl_egress *egress, const struct sl_packet *packets, unsigned count,
			 uint64_t now_ns)
{
	if (egress->config.ecn_after_ns == SL_NEVER)
		return;
	for (const struct sl_packet *packet = packets; packet < packets + count; packet++) {
		if (!(packet->traits & SL_UNORDERED) &&
		    now_ns - packet->queued_ns > egress->config.ecn_after_ns)
			mark_congestion(&egress->buffer, packet);
	}
}

static SL_NOINLINE void mark(struct sl_egress *egress, const struct sl_packet *packets,
			     unsigned count, uint64_t now_ns)
{
	const struct sl_dscp_map *dscp = &egress->config.dscp;

	sl_egress_mark_late(egress, packets, count, now_ns);
	for (const struct sl_packet *packet = packets; packet < packets + count; packet++) {
		if (packet->traits & SL_UNORDERED) /* a CNP keeps the class that its sender chose */
			continue;

		uint8_t *frame = dscp->count ? writable_frame(packet->mbuf) : NULL;

		if (frame)
			sl_mark_dscp(
				frame, packet->mbuf->data_len,
				dscp->values[SL_MIN((uint32_t)packet->level, dscp->count - 1)]);
	}
}

static struct sl_queue **queue_for(struct sl_egress *egress, const struct sl_discipline *discipline)
{
	unsigned row = 0;

	while (sl_disciplines[row] != discipline)
		row++;
	return &egress->queues[row];
}

bool sl_egress_prepare(struct sl_egress *egress, const struct sl_egress_config *config,
		       struct sl_error *error)
{
	struct sl_queue **queue = queue_for(egress, config->discipline);

	if (!*queue)
		*queue = sl_discipline_create_queue(config->discipline, &egress->buffer, error);
	return *queue;
}

/* One discipline drains at a time. A further change waits until it is empty. */
static void update_discipline(struct sl_egress *egress, uint64_t now_ns)
{
	struct sl_queue *wanted = *queue_for(egress, egress->config.discipline);

	if (egress->draining && !egress->draining->packets)
		egress->draining = NULL;
	if (wanted != egress->active && !egress->draining) {
		egress->draining =
			egress->active && egress->active->packets ? egress->active : NULL;
		egress->active = wanted;
	}
	egress->active->discipline->configure(egress->active, &egress->config.queue, now_ns);
}

void sl_egress_configure(struct sl_egress *egress, const struct sl_egress_config *config,
			 uint64_t now_ns)
{
	egress->config = *config;
	egress->marks = config->dscp.count || config->ecn_after_ns != SL_NEVER;
	egress->buffer.limit_bytes = config->buffer_bytes;
	sl_pacer_set_rate(&egress->pacer, config->queue.rate_bps, now_ns);
	update_discipline(egress, now_ns);
}

struct sl_egress *sl_egress_create(const struct sl_egress_config *config, uint32_t capacity_packets,
				   struct sl_link *link, struct sl_error *error)
{
	struct sl_egress *egress = sl_pages_alloc(sizeof(*egress), error);

	if (!egress)
		return NULL;
	egress->link = link;
	egress->extent_of = SL_FASTEST(sl_extent);
	egress->survey = SL_FASTEST(sl_survey);
	egress->tally = SL_FASTEST(sl_tally);
	egress->add_delays = SL_FASTEST(sl_delays);
	egress->pacer.lead_ns = link->lead_ns;
	egress->pacer.catch_up_ns = link->catch_up_ns;
	egress->buffer = (struct sl_buffer){
		.limit_packets = capacity_packets,
		.gauges = egress->counters.gauges,
		.drop = drop,
		.mark = mark_congestion,
	};
	egress->refused_since_ns = SL_NEVER;
	if (!sl_egress_prepare(egress, config, error)) {
		sl_egress_destroy(egress);
		return NULL;
	}
	sl_egress_configure(egress, config, 0);
	return egress;
}

void sl_egress_destroy(struct sl_egress *egress)
{
	if (!egress)
		return;
	for (unsigned row = 0; row < SL_DISCIPLINES_MAX; row++)
		sl_discipline_destroy_queue(egress->queues[row]);
	sl_pages_free(egress);
}

static void publish_backlog(struct sl_egress *egress)
{
	sl_counter_set(&egress->counters.queued_packets,
		       egress->buffer.packets + egress->held_count);
	sl_counter_set(&egress->counters.queued_bytes, egress->buffer.bytes);
}

static void charge(struct sl_egress *egress, uint32_t wire_bytes)
{
	sl_counter_add(&egress->counters.sent_wire_bytes, wire_bytes);
	sl_pacer_charge(&egress->pacer, wire_bytes);
}

/* Charges for the packets that the device has SENT, and holds the rest. */
static void settle(struct sl_egress *egress, const struct sl_packet *packets, unsigned count,
		   unsigned sent)
{
	charge(egress, egress->tally(egress->counters.levels, packets, sent));
	egress->held_count = count - sent;
	if (sl_unlikely(egress->held_count))
		memmove(egress->held, packets + sent, egress->held_count * sizeof(*packets));
}

static unsigned transmit(struct sl_egress *egress, const struct sl_packet *packets, unsigned count)
{
	unsigned sent = egress->link->send(egress->link, packets, count, &egress->pacer);

	settle(egress, packets, count, sent);
	return sent;
}

/* Straight through, when only the counters need the levels, and TALLIES has those. */
static void transmit_unstamped(struct sl_egress *egress, struct sl_packet *packets, unsigned count,
			       const uint32_t *tallies, uint32_t wire_bytes, uint64_t now_ns)
{
	const struct sl_level_map *map = egress->active->by_size;
	unsigned sent = egress->link->send(egress->link, packets, count, &egress->pacer);

	if (sl_unlikely(sent < count)) {
		map->assign(map, packets, count, now_ns);
		settle(egress, packets, count, sent);
		return;
	}
	for (size_t level = 0, end = map->level_count; level < end; level++)
		sl_count_tally(&egress->counters.levels[level], tallies[level]);
	charge(egress, wire_bytes);
}

static SL_NOINLINE unsigned drop_too_long(struct sl_egress *egress, struct sl_packet *packets,
					  unsigned count)
{
	unsigned kept = 0;

	for (unsigned i = 0; i < count; i++) {
		packets[i].level = 0;
		if (packets[i].frame_bytes > egress->link->frame_max_bytes)
			drop(&egress->buffer, &packets[i], SL_DROP_TOO_LONG);
		else
			packets[kept++] = packets[i];
	}
	return kept;
}

void sl_egress_enqueue(struct sl_egress *egress, struct sl_packet *packets, unsigned count,
		       uint64_t now_ns)
{
	struct sl_queue *queue = egress->active;
	const struct sl_link *link = egress->link;
	bool is_empty = !egress->buffer.packets && !egress->held_count;
	bool has_tallies = is_empty && queue->by_size && link->ignores_stamps && !egress->marks;
	uint32_t tallies[SL_LEVELS_MAX];
	struct sl_extent extent =
		has_tallies ? egress->survey(packets, count, link->frame_max_bytes, queue->by_size,
					     tallies)
			    : egress->extent_of(packets, count, link->frame_max_bytes);

	sl_counter_add(&egress->counters.offered_packets, count);
	sl_counter_add(&egress->counters.offered_wire_bytes, extent.wire_bytes);
	sl_census_offer(&egress->counters.census, packets, count);
	if (sl_unlikely(extent.has_long_frame)) {
		has_tallies = false;
		count = drop_too_long(egress, packets, count);
		if (!count)
			return;
	}

	uint32_t budget_bytes = is_empty ? sl_pacer_budget_bytes(&egress->pacer, now_ns, false) : 0;

	if (!queue->discipline->pass ||
	    extent.wire_bytes - sl_wire_bytes(packets[count - 1].frame_bytes) >= budget_bytes) {
		queue->discipline->enqueue(queue, packets, count, now_ns);
	} else if (has_tallies) {
		transmit_unstamped(egress, packets, count, tallies, extent.wire_bytes, now_ns);
	} else {
		count = queue->discipline->pass(queue, packets, count, now_ns);
		if (sl_unlikely(egress->marks))
			mark(egress, packets, count, now_ns);
		transmit(egress, packets, count);
	}
	publish_backlog(egress);
}

static unsigned dequeue(struct sl_egress *egress, struct sl_packet *packets, uint32_t budget_bytes,
			uint64_t now_ns)
{
	struct sl_queue *queue = egress->draining ?: egress->active;
	unsigned count = queue->discipline->dequeue(queue, packets, budget_bytes, now_ns);

	if (sl_unlikely(egress->draining) && !queue->packets)
		update_discipline(egress, now_ns);
	return count;
}

static unsigned send_queued(struct sl_egress *egress, uint32_t budget_bytes, uint64_t now_ns)
{
	struct sl_packet packets[SL_BURST];
	unsigned count = dequeue(egress, packets, budget_bytes, now_ns);
	const bool copies_frames = egress->link->copies_frames;

	SL_UNROLLED
	for (size_t i = 0; i < count; i++)
		sl_prefetch_buffer(packets[i].mbuf, copies_frames);
	egress->add_delays(egress->counters.levels, packets, count, now_ns);
	if (sl_unlikely(egress->marks))
		mark(egress, packets, count, now_ns);
	return transmit(egress, packets, count);
}

static SL_NOINLINE unsigned send_held(struct sl_egress *egress, uint64_t now_ns)
{
	/* Time for which the device was full is not made up: that would only fill it again. */
	if (!sl_pacer_budget_bytes(&egress->pacer, now_ns, false))
		return 0;

	unsigned sent = transmit(egress, egress->held, egress->held_count);

	if (sent) {
		egress->refused_since_ns = SL_NEVER;
	} else if (egress->refused_since_ns == SL_NEVER) {
		egress->refused_since_ns = now_ns;
	} else if (now_ns - egress->refused_since_ns > REFUSAL_LIMIT_NS) {
		drop(&egress->buffer, &egress->held[0], SL_DROP_DEVICE_REFUSED);
		memmove(egress->held, egress->held + 1,
			--egress->held_count * sizeof(*egress->held));
		egress->refused_since_ns = SL_NEVER;
	}
	return sent;
}

unsigned sl_egress_poll(struct sl_egress *egress, uint64_t now_ns)
{
	unsigned sent;

	if (sl_unlikely(egress->held_count)) {
		sent = send_held(egress, now_ns);
	} else {
		uint32_t budget_bytes =
			egress->buffer.packets ? sl_pacer_budget_bytes(&egress->pacer, now_ns, true)
					       : 0;

		if (!budget_bytes)
			return 0;
		sent = send_queued(egress, budget_bytes, now_ns);
	}
	publish_backlog(egress);
	return sent;
}

uint64_t sl_egress_next_ns(const struct sl_egress *egress)
{
	return egress->buffer.packets || egress->held_count ? sl_pacer_ready_ns(&egress->pacer)
							    : SL_NEVER;
}

void sl_egress_flush(struct sl_egress *egress, uint64_t now_ns)
{
	do {
		for (unsigned i = 0; i < egress->held_count; i++)
			drop(&egress->buffer, &egress->held[i], SL_DROP_SHUTDOWN);
		egress->held_count = egress->buffer.packets
					     ? dequeue(egress, egress->held, UINT32_MAX, now_ns)
					     : 0;
	} while (egress->held_count);
	publish_backlog(egress);
}

const struct sl_egress_counters *sl_egress_counters(const struct sl_egress *egress)
{
	return &egress->counters;
}
