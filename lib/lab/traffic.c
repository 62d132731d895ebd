#include "lab/traffic.h"

#include <stdlib.h>

#include "base/heap.h"
#include "base/memory.h"
#include "lab/demand.h"

/* While this many wait at their senders, the next arrival is put off. */
#define WAITING_MAX (1u << 18)

/* A message that is not yet sent whole. */
struct message {
	struct message *next; /* on its queue pair, or among the spare ones */
	uint32_t bytes, sent_bytes;
	enum sl_verb verb;
	bool needs_request;
};

struct queue_pair {
	struct message *head, *tail;
	struct queue_pair *next; /* in its sender's line */
	uint32_t psns[2];	 /* for requests, and for READs */
	uint32_t sequences[2];	 /* for RoCE, and for UDP */
};

struct sender {
	double free_at_ns;
	/* The queue pair that sent last, if it has more, goes to the back of the line only at the
	 * next turn: what arrives meanwhile waits for no more than the frame on the link. */
	struct queue_pair *serving, *head, *tail;
	uint32_t last_used; /* among its own queue pairs */
};

struct sl_traffic {
	struct sl_demand demand;
	double now_ns;
	double byte_ns; /* on a sender's link */
	struct sl_traffic_totals totals;
	struct sender *senders;
	struct queue_pair *queue_pairs;
	struct sl_heap turns; /* the senders that have something to send, by free_at_ns */
	struct message *messages, *spare;
	uint32_t used_count; /* the messages beyond have never been touched */
};

struct sl_traffic *sl_traffic_create(const struct sl_offer *offer, struct sl_error *error)
{
	struct sl_traffic *traffic = sl_alloc(1, sizeof(*traffic));
	size_t queue_pair_count = offer->senders * offer->queue_pairs;
	struct sl_random random = sl_random_seeded(~offer->seed);

	sl_demand_init(&traffic->demand, offer);
	traffic->byte_ns = 8.0 * SL_NS_PER_S / (double)sl_offer_sender_rate_bps(offer);
	traffic->senders = sl_alloc(offer->senders, sizeof(*traffic->senders));
	traffic->queue_pairs = sl_alloc(queue_pair_count, sizeof(*traffic->queue_pairs));
	traffic->messages = sl_alloc(WAITING_MAX, sizeof(*traffic->messages));
	traffic->spare = traffic->messages;
	traffic->used_count = 1;
	for (size_t i = 0; i < queue_pair_count; i++)
		for (unsigned read = 0; read < 2; read++)
			traffic->queue_pairs[i].psns[read] = sl_random_u64(&random);
	if (sl_heap_reserve(&traffic->turns, offer->senders, error))
		return traffic;
	sl_traffic_destroy(traffic);
	return NULL;
}

void sl_traffic_destroy(struct sl_traffic *traffic)
{
	if (!traffic)
		return;
	free(traffic->messages);
	free(traffic->queue_pairs);
	sl_heap_free(&traffic->turns);
	free(traffic->senders);
	free(traffic);
}

/* Describes the next packet of MESSAGE, which leaves now. True if that was its last. */
static SL_ALWAYS_INLINE bool emit(struct sl_traffic *traffic, uint32_t sender, uint32_t index,
				  struct message *message, struct sl_traffic_packet *packet)
{
	const struct sl_offer *offer = &traffic->demand.offer;
	struct queue_pair *queue_pair = &traffic->queue_pairs[index];
	bool is_read = message->verb == SL_VERB_READ, is_udp = message->verb == SL_VERB_UDP;
	uint32_t left_bytes = message->bytes - message->sent_bytes;
	uint32_t payload_bytes = SL_MIN(left_bytes, offer->mtu_bytes);
	unsigned traits =
		(message->sent_bytes ? 0 : SL_FIRST) | (payload_bytes == left_bytes ? SL_LAST : 0);
	uint8_t opcode = sl_verb_opcode(message->verb, traits);

	packet->psn = queue_pair->psns[is_read] & SL_PSN_MASK;
	packet->sequence = queue_pair->sequences[is_udp];
	if (sl_unlikely(message->needs_request)) {
		message->needs_request = false;
		opcode = SL_RC | SL_OP_READ_REQUEST;
		traits = SL_CONTROL;
		payload_bytes = 0;
		traffic->totals.read_requests++;
	} else {
		queue_pair->psns[is_read] += !is_udp;
		queue_pair->sequences[is_udp]++;
		message->sent_bytes += payload_bytes;
	}
	packet->time_ns = (uint64_t)(int64_t)traffic->now_ns;
	packet->message_bytes = message->bytes;
	packet->payload_bytes = payload_bytes;
	packet->sender = sender;
	packet->queue_pair = index;
	packet->is_udp = is_udp;
	packet->opcode = opcode;
	packet->traits = traits;

	uint32_t wire_bytes = sl_offer_wire_bytes(offer, is_udp, opcode, payload_bytes);

	traffic->senders[sender].free_at_ns = traffic->now_ns + wire_bytes * traffic->byte_ns;
	traffic->totals.wire_bytes += wire_bytes;
	traffic->totals.messages += !!(traits & SL_LAST);
	return traits & SL_LAST;
}

static void join_line(struct sender *sender, struct queue_pair *queue_pair)
{
	queue_pair->next = NULL;
	*(sender->head ? &sender->tail->next : &sender->head) = queue_pair;
	sender->tail = queue_pair;
}

static bool has_work(const struct sender *sender)
{
	return sender->serving || sender->head;
}

/* Keeps a copy of MESSAGE on its queue pair. True if it is the only one there. */
static bool keep(struct sl_traffic *traffic, struct queue_pair *queue_pair, struct message message)
{
	struct message *kept = traffic->spare;
	bool was_empty = !queue_pair->head;

	traffic->spare = kept->next;
	if (!traffic->spare && traffic->used_count < WAITING_MAX)
		traffic->spare = &traffic->messages[traffic->used_count++];
	*kept = message;
	*(was_empty ? &queue_pair->head : &queue_pair->tail->next) = kept;
	queue_pair->tail = kept;
	return was_empty;
}

/* Takes in the next message. On an idle link its first packet leaves at once: true if it did. */
static bool arrive(struct sl_traffic *traffic, struct sl_traffic_packet *packet)
{
	struct sl_demand_message drawn = sl_demand_take(&traffic->demand);
	struct sender *sender = &traffic->senders[drawn.sender];
	uint32_t own_count = traffic->demand.offer.queue_pairs;
	struct message message = { .bytes = drawn.bytes,
				   .verb = drawn.verb,
				   .needs_request = drawn.verb == SL_VERB_READ };

	if (!drawn.continues && ++sender->last_used == own_count)
		sender->last_used = 0;

	uint32_t index = drawn.sender * own_count + sender->last_used;
	struct queue_pair *queue_pair = &traffic->queue_pairs[index];
	bool had_work = has_work(sender);
	bool leaves = !had_work && sender->free_at_ns <= traffic->now_ns;

	if (leaves && emit(traffic, drawn.sender, index, &message, packet))
		return true;

	bool is_alone = keep(traffic, queue_pair, message);

	if (leaves)
		sender->serving = queue_pair;
	else if (is_alone)
		join_line(sender, queue_pair);
	if (!had_work)
		sl_heap_push(&traffic->turns, drawn.sender, sender->free_at_ns);
	return leaves;
}

/* The sender whose link is free first sends a packet. */
static void take_turn(struct sl_traffic *traffic, struct sl_traffic_packet *packet)
{
	uint32_t number = sl_heap_top(&traffic->turns).id;
	struct sender *sender = &traffic->senders[number];

	if (sender->serving)
		join_line(sender, sender->serving);

	struct queue_pair *queue_pair = sender->head;
	struct message *message = queue_pair->head;

	sender->head = queue_pair->next;
	if (emit(traffic, number, queue_pair - traffic->queue_pairs, message, packet)) {
		queue_pair->head = message->next;
		message->next = traffic->spare;
		traffic->spare = message;
	}
	sender->serving = queue_pair->head ? queue_pair : NULL;
	if (has_work(sender))
		sl_heap_update(&traffic->turns, number, sender->free_at_ns);
	else
		sl_heap_remove(&traffic->turns, number);
}

static double next_arrival_ns(const struct sl_traffic *traffic)
{
	return traffic->spare ? SL_MAX(traffic->demand.next_ns, traffic->now_ns) : INFINITY;
}

static double next_turn_ns(const struct sl_traffic *traffic)
{
	return traffic->turns.count ? sl_heap_top(&traffic->turns).key : INFINITY;
}

unsigned sl_traffic_take(struct sl_traffic *traffic, uint64_t until_ns,
			 struct sl_traffic_packet *packets, unsigned max)
{
	const double before_ns = (double)until_ns + 1;
	unsigned count = 0;

	while (count < max) {
		double arrival_ns = next_arrival_ns(traffic), turn_ns = next_turn_ns(traffic);

		if (SL_MIN(arrival_ns, turn_ns) >= before_ns)
			break;
		traffic->now_ns = SL_MIN(arrival_ns, turn_ns);
		if (arrival_ns < turn_ns)
			count += arrive(traffic, &packets[count]);
		else
			take_turn(traffic, &packets[count++]);
	}
	traffic->totals.packets += count;
	return count;
}

uint64_t sl_traffic_next_ns(const struct sl_traffic *traffic)
{
	double next_ns = SL_MIN(next_arrival_ns(traffic), next_turn_ns(traffic));

	return isinf(next_ns) ? SL_NEVER : (uint64_t)next_ns;
}

void sl_traffic_close(struct sl_traffic *traffic)
{
	traffic->demand.next_ns = INFINITY;
}

struct sl_traffic_totals sl_traffic_totals(const struct sl_traffic *traffic)
{
	struct sl_traffic_totals totals = traffic->totals;
	double end_ns = 0;

	for (uint32_t sender = 0; sender < traffic->demand.offer.senders; sender++)
		end_ns = SL_MAX(end_ns, traffic->senders[sender].free_at_ns);
	totals.span_ns = (uint64_t)ceil(end_ns);
	return totals;
}
