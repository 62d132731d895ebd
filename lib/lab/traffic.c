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
	uint32_t psn, read_psn;	 /* READ data has the PSNs of the peer's requests */
	uint32_t sequence, udp_sequence;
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
	for (size_t i = 0; i < queue_pair_count; i++) {
		traffic->queue_pairs[i].psn = sl_random_u64(&random);
		traffic->queue_pairs[i].read_psn = sl_random_u64(&random);
	}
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

/* Describes the packet of MESSAGE that leaves now, and charges its sender's link for it. */
static SL_ALWAYS_INLINE void emit(struct sl_traffic *traffic, uint32_t sender, uint32_t index,
				  struct message message, unsigned traits, uint32_t payload_bytes,
				  struct sl_traffic_packet *restrict packet)
{
	struct queue_pair *queue_pair = &traffic->queue_pairs[index];
	const enum sl_verb verb = message.verb;
	const double now_ns = traffic->now_ns;
	uint32_t wire_bytes = sl_demand_wire_bytes(&traffic->demand, verb, traits, payload_bytes);
	uint32_t *psn = verb == SL_VERB_READ ? &queue_pair->read_psn : &queue_pair->psn;

	*packet = (struct sl_traffic_packet){
		.time_ns = (uint64_t)(int64_t)now_ns,
		.message_bytes = message.bytes,
		.payload_bytes = payload_bytes,
		.sender = sender,
		.queue_pair = index,
		.traits = traits,
	};
	if (verb == SL_VERB_UDP) {
		packet->is_udp = true;
		packet->sequence = queue_pair->udp_sequence++;
	} else if (traits == SL_CONTROL) {
		packet->opcode = SL_RC | SL_OP_READ_REQUEST;
		packet->psn = *psn;
		traffic->totals.read_requests++;
	} else {
		packet->opcode = sl_verb_opcode(verb, traits);
		packet->psn = (*psn)++;
		packet->sequence = queue_pair->sequence++;
	}
	traffic->senders[sender].free_at_ns = now_ns + wire_bytes * traffic->byte_ns;
	traffic->totals.wire_bytes += wire_bytes;
	traffic->totals.messages += !!(traits & SL_LAST);
}

/* True if that was the message's last packet. */
static bool emit_next(struct sl_traffic *traffic, uint32_t sender, uint32_t index,
		      struct message *message, struct sl_traffic_packet *packet)
{
	uint32_t left_bytes = message->bytes - message->sent_bytes;
	uint32_t payload_bytes = SL_MIN(left_bytes, traffic->demand.offer.mtu_bytes);
	unsigned traits =
		(message->sent_bytes ? 0 : SL_FIRST) | (payload_bytes == left_bytes ? SL_LAST : 0);

	if (message->needs_request) {
		message->needs_request = false;
		traits = SL_CONTROL;
		payload_bytes = 0;
	}
	emit(traffic, sender, index, *message, traits, payload_bytes, packet);
	message->sent_bytes += payload_bytes;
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

/* Puts a message behind the others on its queue pair. */
static SL_NOINLINE void enqueue(struct sl_traffic *traffic, uint32_t number, uint32_t index,
				uint32_t bytes, enum sl_verb verb)
{
	struct sender *sender = &traffic->senders[number];
	struct queue_pair *queue_pair = &traffic->queue_pairs[index];
	struct message *message = traffic->spare;

	traffic->spare = message->next;
	if (!traffic->spare && traffic->used_count < WAITING_MAX)
		traffic->spare = &traffic->messages[traffic->used_count++];
	*message = (struct message){ .bytes = bytes,
				     .verb = verb,
				     .needs_request = verb == SL_VERB_READ };
	if (!has_work(sender))
		sl_heap_push(&traffic->turns, number, SL_MAX(sender->free_at_ns, traffic->now_ns));
	if (queue_pair->head) {
		queue_pair->tail->next = message;
	} else {
		queue_pair->head = message;
		join_line(sender, queue_pair);
	}
	queue_pair->tail = message;
}

/* Takes in the next message. One that is a single packet, and finds its link idle, leaves at once:
 * true if it did. A sender that has work is not idle, or its turn would have come first. */
static bool arrive(struct sl_traffic *traffic, struct sl_traffic_packet *packet)
{
	const struct sl_demand_message *drawn = sl_demand_peek(&traffic->demand);
	const struct sl_offer *offer = &traffic->demand.offer;
	struct sender *sender = &traffic->senders[drawn->sender];
	uint32_t own_count = offer->queue_pairs, used = sender->last_used + !drawn->continues;

	sender->last_used = used = used == own_count ? 0 : used;

	uint32_t index = drawn->sender * own_count + used;
	bool leaves = sender->free_at_ns <= traffic->now_ns && drawn->bytes <= offer->mtu_bytes &&
		      drawn->verb != SL_VERB_READ;

	if (leaves)
		emit(traffic, drawn->sender, index,
		     (struct message){ .bytes = drawn->bytes, .verb = drawn->verb }, SL_WHOLE,
		     drawn->bytes, packet);
	else
		enqueue(traffic, drawn->sender, index, drawn->bytes, drawn->verb);
	sl_demand_advance(&traffic->demand);
	return leaves;
}

/* The sender whose link is free first sends a packet. */
static SL_NOINLINE void take_turn(struct sl_traffic *traffic, struct sl_traffic_packet *packet)
{
	uint32_t number = sl_heap_top(&traffic->turns).id;
	struct sender *sender = &traffic->senders[number];

	if (sender->serving)
		join_line(sender, sender->serving);

	struct queue_pair *queue_pair = sender->head;
	struct message *message = queue_pair->head;

	sender->head = queue_pair->next;
	if (emit_next(traffic, number, queue_pair - traffic->queue_pairs, message, packet)) {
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
	return traffic->spare ? SL_MAX(sl_demand_peek(&traffic->demand)->time_ns, traffic->now_ns)
			      : INFINITY;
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
	sl_demand_close(&traffic->demand);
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
