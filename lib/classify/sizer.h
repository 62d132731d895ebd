/* Gives each packet the size of its message: the larger of what it declared and has sent.
 *
 * A WRITE declares its size in its first packet and READ data in its request. A SEND declares
 * nothing, so it grows as it goes. A packet's place in a RoCE message is computed from its PSN and
 * not by adding up payloads, which makes loss, retransmission and wrapping ordinary. A packet that
 * fits no known message starts one of unknown size. For TCP, UDP and the rest, a message is what a
 * flow sends between two idle gaps.
 *
 * Messages of one packet need no memory. Owned by one RX worker. */
#pragma once

#include "classify/packet.h"
#include "classify/reads.h"
#include "wire/parse.h"

struct sl_sizer;

/* Remembers CAPACITY messages, rounded up to a power of two. READS must outlive it. */
struct sl_sizer *sl_sizer_create(uint32_t capacity, struct sl_reads *reads, struct sl_error *error);
void sl_sizer_destroy(struct sl_sizer *sizer);

void sl_sizer_set_idle_gap(struct sl_sizer *sizer, uint64_t idle_gap_ns);

/* Sets each packet's flow, message_bytes, offset_bytes, traits and frame_bytes. */
void sl_sizer_run(struct sl_sizer *sizer, const struct sl_frames *frames,
		  const struct sl_facts *facts, struct sl_packet *packets, unsigned count,
		  uint64_t now_ns);
