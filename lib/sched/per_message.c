/* SRPT and the fair-sojourn rules on a port: packets in, sojourn.h's messages between, packets out.
 *
 * A queue pair keeps its order, so only the message at the head of its FIFO competes. That message
 * is an allowance of wire bytes, estimated from the packet that opens it, which whatever the flow
 * sends next uses up. It ends when the allowance does, at a last packet, before a first one, or
 * when the flow has been silent for too long. So no loss, lie or retransmission can wedge it: at
 * worst the rest competes as a new message. */
#include "base/memory.h"
#include "sched/discipline.h"
#include "sched/flow_fifos.h"
#include "sched/sojourn.h"
#include "wire/frame.h"
#include "wire/roce.h"

enum {
	/* Room in the shadow for messages that the link has finished. */
	FINISHED_MAX = 1 << 16,
	/* Under a fair rule, a message of unknown size takes turns of at most this. */
	GUESS_MAX_BYTES = 256 << 10,
	HEADER_BYTES =
		SL_ETHERNET_BYTES + SL_IPV4_BYTES + SL_UDP_BYTES + SL_BTH_BYTES + SL_ICRC_BYTES,
};

struct per_message {
	struct sl_queue queue;
	struct sl_flow_fifos fifos;
	struct sl_flow_fifo unordered; /* CNPs, which go first */
	struct sl_sojourn *sojourn;
	uint32_t *flow_of; /* by message */
	uint32_t guess_max_bytes;
	uint64_t timeout_ns;
};

static struct per_message *port_of(struct sl_queue *queue)
{
	return SL_CONTAINER(queue, struct per_message, queue);
}

static void destroy(struct sl_queue *queue)
{
	struct per_message *port = port_of(queue);

	sl_flow_fifos_free(&port->fifos);
	sl_sojourn_destroy(port->sojourn);
	sl_pages_free(port->flow_of);
	sl_pages_free(port);
}

static struct sl_queue *create(enum sl_sojourn_rule rule, uint32_t capacity_packets,
			       struct sl_error *error)
{
	struct per_message *port = sl_pages_alloc(sizeof(*port), error);
	uint32_t messages = capacity_packets + FINISHED_MAX;

	if (!port)
		return NULL;
	port->guess_max_bytes = rule == SL_SOJOURN_SRPT ? UINT32_MAX : GUESS_MAX_BYTES;
	port->sojourn = sl_sojourn_create(rule, messages, error);
	port->flow_of = sl_pages_alloc((messages + 1) * sizeof(*port->flow_of), error);
	if (!port->sojourn || !port->flow_of ||
	    !sl_flow_fifos_init(&port->fifos, capacity_packets, error)) {
		destroy(&port->queue);
		return NULL;
	}
	return &port->queue;
}

static void publish(struct per_message *port)
{
	sl_counter_set(&port->queue.buffer->gauges[SL_GAUGE_ACTIVE_FLOWS], port->fifos.flow_count);
}

static void configure(struct sl_queue *queue, const struct sl_queue_settings *settings,
		      SL_UNUSED uint64_t now_ns)
{
	port_of(queue)->timeout_ns = settings->message_timeout_ns;
	publish(port_of(queue));
}

/* An ACK is marked as both, but is no message: it goes along with the one that it interrupts. */
static inline bool is_data_with(const struct sl_packet *packet, enum sl_trait trait)
{
	return (packet->traits & (trait | SL_CONTROL)) == trait;
}

/* The wire bytes of PACKET and the rest of its message. If the size is unknown, the guess is as
 * much again as it has sent. Otherwise this is exact for a WRITE over untagged IPv4. */
static inline double estimate_work(const struct per_message *port, const struct sl_packet *packet)
{
	uint32_t wire_bytes = sl_wire_bytes(packet->frame_bytes);
	uint32_t guess_bytes = SL_MIN(packet->message_bytes, port->guess_max_bytes);

	if (packet->traits & (SL_LAST | SL_CONTROL))
		return wire_bytes;
	if (!(packet->traits & SL_DECLARED))
		return SL_MAX(wire_bytes, guess_bytes);

	bool has_reth = (packet->traits & (SL_FIRST | SL_RESPONSE)) == SL_FIRST;
	uint32_t header_bytes = HEADER_BYTES + has_reth * SL_RETH_BYTES;
	uint32_t payload_bytes =
		SL_MAX((uint32_t)packet->frame_bytes, header_bytes + 1) - header_bytes;
	uint32_t left_bytes = packet->message_bytes - packet->offset_bytes;

	if (left_bytes <= payload_bytes)
		return wire_bytes;

	uint64_t later_packets = (left_bytes - 1) / payload_bytes;
	int64_t later_bytes = (((int64_t)left_bytes - payload_bytes + 3) & ~3) +
			      (int64_t)later_packets * (HEADER_BYTES + SL_FRAMING_BYTES);

	return (double)(wire_bytes + later_bytes);
}

static inline void open_message(struct per_message *port, uint32_t index)
{
	struct sl_flow_fifo *flow = &port->fifos.flows[index];
	double work = estimate_work(port, sl_flow_fifos_head(&port->fifos, flow));

	flow->message = sl_sojourn_add(port->sojourn, work);
	port->flow_of[flow->message] = index;
}

static void forget_longest_idle(struct per_message *port)
{
	uint32_t index = port->fifos.flows[SL_FLOWS_IDLE].next;

	sl_sojourn_abandon(port->sojourn, port->fifos.flows[index].message);
	sl_flow_fifos_close(&port->fifos, index);
}

/* Ends the messages that have been silent for TIMEOUT_NS, a burst's worth at a time. */
static inline void age(struct per_message *port, uint64_t timeout_ns, uint64_t now_ns)
{
	const struct sl_flow_fifo *flows = port->fifos.flows, *idle = &flows[SL_FLOWS_IDLE];

	for (unsigned i = 0;
	     i < SL_BURST && idle->next && now_ns - flows[idle->next].idle_since_ns >= timeout_ns;
	     i++)
		forget_longest_idle(port);
}

static inline void pause_flow(struct per_message *port, uint32_t index, uint64_t now_ns)
{
	sl_sojourn_pause(port->sojourn, port->fifos.flows[index].message);
	sl_flow_fifos_move(&port->fifos, index, SL_FLOWS_IDLE);
	port->fifos.flows[index].idle_since_ns = now_ns;
}

/* Pushes out the newest packets of much longer messages until the packet fits, as lanes.c does. */
static SL_NOINLINE bool make_room(struct per_message *port, const struct sl_packet *packet,
				  uint64_t now_ns)
{
	struct sl_flow_fifos *fifos = &port->fifos;
	struct sl_buffer *buffer = port->queue.buffer;
	uint64_t limit_bytes = SL_MAX(buffer->limit_bytes, buffer->bytes);
	uint32_t own = packet->traits & SL_UNORDERED ? 0 : sl_flow_fifos_find(fifos, packet->flow);
	uint32_t list = SL_MAX(sl_flow_fifos_list_for(packet), fifos->flows[own].list);

	for (uint32_t victim; (victim = sl_flow_fifos_longer(fifos, list));) {
		sl_buffer_push_out(&port->queue,
				   sl_flow_fifos_pop_tail(fifos, &fifos->flows[victim]));
		if (!fifos->flows[victim].first)
			pause_flow(port, victim, now_ns);
		if (buffer->bytes + packet->frame_bytes <= limit_bytes || !buffer->packets)
			return true;
	}
	buffer->drop(buffer, packet, SL_DROP_BUFFER_FULL);
	return false;
}

static inline void admit(struct per_message *port, const struct sl_packet *packet)
{
	struct sl_flow_fifos *fifos = &port->fifos;
	uint32_t index = sl_flow_fifos_find(fifos, packet->flow);
	uint32_t list = sl_flow_fifos_list_for(packet);

	if (!index) {
		if (sl_unlikely(fifos->flow_count == fifos->capacity))
			forget_longest_idle(port);
		index = sl_flow_fifos_open(fifos, packet->flow);
	}

	struct sl_flow_fifo *flow = &fifos->flows[index];
	bool was_empty = !flow->first;

	sl_flow_fifos_push(fifos, flow, packet);
	if (list > flow->list)
		sl_flow_fifos_move(fifos, index, list);
	if (!was_empty)
		return;
	if (flow->message && !is_data_with(packet, SL_FIRST)) {
		sl_sojourn_resume(port->sojourn, flow->message);
		return;
	}
	if (flow->message)
		sl_sojourn_abandon(port->sojourn, flow->message);
	open_message(port, index);
}

static void enqueue(struct sl_queue *queue, struct sl_packet *packets, unsigned count,
		    uint64_t now_ns)
{
	struct per_message *port = port_of(queue);

	sl_discipline_pass_all(queue, packets, count, now_ns);
	for (unsigned i = 0; i < count; i++)
		__builtin_prefetch(sl_flow_fifos_bucket(&port->fifos, packets[i].flow));
	age(port, port->timeout_ns, now_ns);
	for (const struct sl_packet *packet = packets; packet < packets + count; packet++) {
		if (!sl_buffer_has_room(queue->buffer, packet->frame_bytes) &&
		    !make_room(port, packet, now_ns))
			continue;
		sl_buffer_take(queue, 1, packet->frame_bytes);
		if (sl_unlikely(packet->traits & SL_UNORDERED))
			sl_flow_fifos_push(&port->fifos, &port->unordered, packet);
		else
			admit(port, packet);
	}
	publish(port);
}

/* What a dequeue has given so far. */
struct burst {
	struct sl_packet *packets;
	unsigned count;
	uint64_t bytes;
	int64_t budget_bytes;
};

static inline bool has_room(const struct burst *burst)
{
	return burst->count < SL_BURST && burst->budget_bytes > 0;
}

static inline const struct sl_packet *give(struct burst *burst, const struct sl_packet *packet)
{
	burst->packets[burst->count++] = *packet;
	burst->bytes += packet->frame_bytes;
	burst->budget_bytes -= sl_wire_bytes(packet->frame_bytes);
	return packet;
}

static inline void take_turn(struct per_message *port, struct burst *burst, uint64_t now_ns)
{
	struct sl_flow_fifos *fifos = &port->fifos;
	struct sl_turn turn = sl_sojourn_choose(port->sojourn);
	uint32_t index = port->flow_of[turn.id];
	struct sl_flow_fifo *flow = &fifos->flows[index];
	int64_t start_bytes = burst->budget_bytes;
	double work;
	bool ends;

	do {
		ends = is_data_with(give(burst, sl_flow_fifos_pop(fifos, flow)), SL_LAST) ||
		       (flow->first && is_data_with(sl_flow_fifos_head(fifos, flow), SL_FIRST));
		work = (double)(start_bytes - burst->budget_bytes);
	} while (!ends && flow->first && work < turn.work && has_room(burst));

	if (sl_sojourn_serve(port->sojourn, turn.id, work))
		ends = true;
	else if (ends)
		sl_sojourn_abandon(port->sojourn, turn.id);

	if (ends && flow->first)
		open_message(port, index);
	else if (ends)
		sl_flow_fifos_close(fifos, index);
	else if (!flow->first)
		pause_flow(port, index, now_ns);
}

static unsigned dequeue(struct sl_queue *queue, struct sl_packet *packets, uint32_t budget_bytes,
			uint64_t now_ns)
{
	struct per_message *port = port_of(queue);
	struct burst burst = { packets, .budget_bytes = budget_bytes };

	while (sl_unlikely(port->unordered.first) && has_room(&burst))
		give(&burst, sl_flow_fifos_pop(&port->fifos, &port->unordered));
	while (burst.count < queue->packets && has_room(&burst))
		take_turn(port, &burst, now_ns);
	sl_buffer_release(queue, burst.count, burst.bytes);
	publish(port);
	return burst.count;
}

/* The link has caught up with every message, so none is owed anything. */
static unsigned pass(struct sl_queue *queue, struct sl_packet *packets, unsigned count,
		     uint64_t now_ns)
{
	age(port_of(queue), 0, now_ns);
	publish(port_of(queue));
	return sl_discipline_pass_all(queue, packets, count, now_ns);
}

#define DISCIPLINE(name, rule)                                                                     \
	static struct sl_queue *create_##name(uint32_t capacity_packets, struct sl_error *error)   \
	{                                                                                          \
		return create(rule, capacity_packets, error);                                      \
	}                                                                                          \
	const struct sl_discipline sl_discipline_##name = {                                        \
		#name,	 create_##name, destroy, configure,                                        \
		enqueue, dequeue,	pass,	 .gauges = 1 << SL_GAUGE_ACTIVE_FLOWS,             \
	}

DISCIPLINE(srpt, SL_SOJOURN_SRPT);
DISCIPLINE(fsp, SL_SOJOURN_FSP);
DISCIPLINE(sfs, SL_SOJOURN_SFS);
DISCIPLINE(pfsp, SL_SOJOURN_PFSP);
DISCIPLINE(ofsp, SL_SOJOURN_OFSP);
