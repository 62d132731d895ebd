/* Gathers a replay's packets into messages, and times them.
 *
 * A message runs from a packet that the sizer calls first to one that it calls last, or for a
 * stream to the next idle gap. It is complete when all of those have left. Its time alone is what
 * it would have taken on an empty link with its packets arriving as they did, so a slow sender
 * does not count as slowdown. Only messages in progress take memory. */
#pragma once

#include "classify/packet.h"
#include "lab/completions.h"
#include "model/workload.h"

struct sl_message_totals {
	struct sl_completions *completions;
	uint64_t damaged;    /* lost a packet in the switch */
	uint64_t unfinished; /* the capture lacks its last packet */
};

struct sl_messages;
struct sl_message;

/* TOTALS, and SIZES unless it is NULL, are told of each message when it is over. */
struct sl_messages *sl_messages_create(uint64_t idle_gap_ns, struct sl_message_totals *totals,
				       struct sl_workload_builder *sizes);
/* Ends the messages in progress. All packets must have left. */
void sl_messages_destroy(struct sl_messages *messages);

/* A sized packet that needs LINK_NS on the link. NULL if it is part of no message, like an ACK. */
struct sl_message *sl_messages_arrive(struct sl_messages *messages, const struct sl_packet *packet,
				      uint64_t now_ns, double link_ns);

/* One of these follows each arrival. MESSAGE may be NULL. */
void sl_messages_depart(struct sl_messages *messages, struct sl_message *message,
			double departure_ns);
void sl_messages_drop(struct sl_messages *messages, struct sl_message *message);

/* What its first packet declared, however much it went on to send; -1 for nothing. */
int64_t sl_message_declared_bytes(const struct sl_message *message);
