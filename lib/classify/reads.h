/* READ requests that await their data.
 *
 * A READ's length is in its request, which travels the other way and may meet another core. The
 * request does not name the requester's queue pair, so the only tie to the first packet of data is
 * the two addresses and the PSN. Queue pairs that share those are told apart by the lengths that
 * could fit, and then by the UDP source port, which most stacks use in both directions.
 *
 * Shared by all RX workers. An entry is a single word, so there is no lock, and a full table
 * forgets its oldest requests. */
#pragma once

#include "base/error.h"

struct sl_reads;

struct sl_read_key {
	uint32_t requester, responder; /* addresses */
	uint32_t psn;
	uint16_t source_port;
};

struct sl_reads *sl_reads_create(uint32_t capacity, struct sl_error *error);
void sl_reads_destroy(struct sl_reads *reads);

void sl_reads_put(struct sl_reads *reads, struct sl_read_key key, uint32_t length_bytes,
		  uint64_t now_ns);

/* Removes the request that a packet of data answers, and returns its length; 0 if there is none.
 * The request is for exactly PAYLOAD_BYTES if the packet IS_LAST, and otherwise for more. */
uint32_t sl_reads_take(struct sl_reads *reads, struct sl_read_key key, uint32_t payload_bytes,
		       bool is_last, uint64_t now_ns);
