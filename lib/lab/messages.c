#include "lab/messages.h"

#include <stdlib.h>
#include <sys/queue.h>

#include "base/memory.h"

enum {
	BUCKETS = 1 << 16,
	OPEN_MAX = 1 << 18, /* of each kind; beyond it, the one unseen for longest is ended */
	KEY_TRAITS = SL_RESPONSE | SL_STREAM,
};

struct sl_message {
	LIST_ENTRY(sl_message) in_bucket;
	TAILQ_ENTRY(sl_message) by_age;
	uint32_t flow, key_traits;
	uint32_t bytes;
	uint32_t waiting_packets;
	int64_t declared_bytes;
	bool is_open; /* more packets may come */
	bool has_end, is_damaged;
	uint64_t first_ns, seen_ns;
	double alone_ns, taken_ns; /* so far, from first_ns */
};

struct open_messages {
	TAILQ_HEAD(, sl_message) by_age;
	uint32_t count;
};

struct sl_messages {
	struct sl_message_totals *totals;
	struct sl_workload_builder *sizes;
	uint64_t forget_ns;
	struct open_messages roce, streams;
	LIST_HEAD(bucket, sl_message) buckets[BUCKETS];
};

struct sl_messages *sl_messages_create(uint64_t idle_gap_ns, struct sl_message_totals *totals,
				       struct sl_workload_builder *sizes)
{
	struct sl_messages *messages = sl_alloc(1, sizeof(*messages));

	messages->totals = totals;
	messages->sizes = sizes;
	/* The sizer says where a stream's message ends, and its clock is coarser. */
	messages->forget_ns = idle_gap_ns + 10 * SL_NS_PER_US;
	TAILQ_INIT(&messages->roce.by_age);
	TAILQ_INIT(&messages->streams.by_age);
	return messages;
}

static struct open_messages *kind_of(struct sl_messages *messages, uint32_t traits)
{
	return traits & SL_STREAM ? &messages->streams : &messages->roce;
}

static struct bucket *bucket_of(struct sl_messages *messages, uint32_t flow)
{
	return &messages->buckets[sl_hash_index(flow, BUCKETS)];
}

static void count_if_over(struct sl_messages *messages, struct sl_message *message)
{
	struct sl_message_totals *totals = messages->totals;

	if (message->is_open || message->waiting_packets)
		return;
	if (messages->sizes)
		sl_workload_add(messages->sizes, message->bytes, 1);
	if (message->is_damaged)
		totals->damaged++;
	else if (!message->has_end)
		totals->unfinished++;
	else
		sl_completions_add(totals->completions, message->bytes, message->taken_ns,
				   message->alone_ns);
	free(message);
}

static void unlink_message(struct open_messages *open, struct sl_message *message)
{
	LIST_REMOVE(message, in_bucket);
	TAILQ_REMOVE(&open->by_age, message, by_age);
	open->count--;
	message->is_open = false;
}

static void link_message(struct sl_messages *messages, struct sl_message *message)
{
	struct open_messages *open = kind_of(messages, message->key_traits);

	LIST_INSERT_HEAD(bucket_of(messages, message->flow), message, in_bucket);
	TAILQ_INSERT_TAIL(&open->by_age, message, by_age);
	open->count++;
	message->is_open = true;
}

static void end_unseen(struct sl_messages *messages, struct open_messages *open, uint64_t since_ns)
{
	struct sl_message *oldest = TAILQ_FIRST(&open->by_age);

	while (oldest && (oldest->seen_ns < since_ns || open->count > OPEN_MAX)) {
		struct sl_message *next = TAILQ_NEXT(oldest, by_age);

		unlink_message(open, oldest);
		count_if_over(messages, oldest);
		oldest = next;
	}
}

void sl_messages_destroy(struct sl_messages *messages)
{
	if (!messages)
		return;
	end_unseen(messages, &messages->roce, SL_NEVER);
	end_unseen(messages, &messages->streams, SL_NEVER);
	free(messages);
}

/* The packet's message, taken out of the lists. */
static struct sl_message *take_message(struct sl_messages *messages, const struct sl_packet *packet,
				       uint64_t now_ns)
{
	uint32_t traits = packet->traits;
	struct sl_message *message = LIST_FIRST(bucket_of(messages, packet->flow));

	while (message &&
	       (message->flow != packet->flow || message->key_traits != (traits & KEY_TRAITS)))
		message = LIST_NEXT(message, in_bucket);
	if (message)
		unlink_message(kind_of(messages, traits), message);
	if ((traits & (SL_FIRST | SL_REPEAT)) != SL_FIRST)
		return message;
	if (message)
		count_if_over(messages, message);
	message = sl_alloc(1, sizeof(*message));
	message->flow = packet->flow;
	message->key_traits = traits & KEY_TRAITS;
	message->declared_bytes = traits & SL_DECLARED ? (int64_t)packet->message_bytes : -1;
	message->first_ns = now_ns;
	return message;
}

struct sl_message *sl_messages_arrive(struct sl_messages *messages, const struct sl_packet *packet,
				      uint64_t now_ns, double link_ns)
{
	end_unseen(messages, &messages->roce, 0);
	end_unseen(messages, &messages->streams, now_ns - SL_MIN(messages->forget_ns, now_ns));

	struct sl_message *message =
		packet->traits & SL_CONTROL ? NULL : take_message(messages, packet, now_ns);

	if (!message)
		return NULL;
	message->bytes = SL_MAX(message->bytes, packet->message_bytes);
	message->waiting_packets++;
	message->has_end = packet->traits & (SL_LAST | SL_STREAM);
	message->seen_ns = now_ns;
	message->alone_ns =
		SL_MAX(message->alone_ns, (double)(now_ns - message->first_ns)) + link_ns;
	if (!(packet->traits & SL_LAST))
		link_message(messages, message);
	return message;
}

void sl_messages_depart(struct sl_messages *messages, struct sl_message *message,
			double departure_ns)
{
	if (!message)
		return;
	message->taken_ns = departure_ns - (double)message->first_ns;
	message->waiting_packets--;
	count_if_over(messages, message);
}

void sl_messages_drop(struct sl_messages *messages, struct sl_message *message)
{
	if (message)
		message->is_damaged = true;
	sl_messages_depart(messages, message, 0);
}

int64_t sl_message_declared_bytes(const struct sl_message *message)
{
	return message ? message->declared_bytes : -1;
}
