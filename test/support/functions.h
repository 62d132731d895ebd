/* Sets of functions, and packets to give them. Any failure fails the test. */
#pragma once

#include <rte_mbuf.h>

#include "function/functions.h"

/* For cmocka_run_group_tests(): an EAL, and a pool that must be full again at the end. */
int functions_set_up(void **state);
int functions_tear_down(void **state);
struct rte_mempool *functions_pool(void);

/* From [function] sections, in the scratch directory, started as live on ports 0 and 1. */
struct sl_functions *functions_from(const char *sections, const struct sl_functions *previous);

/* A number of the report: "packets", or one of its counters or drop reasons. */
uint64_t functions_count(const struct sl_functions *functions, unsigned index, const char *name);

/* In mbufs of the pool that hold at most SEGMENT_BYTES each. */
struct sl_packet packet_of(const uint8_t *frame, uint32_t bytes, uint32_t segment_bytes);
/* Checks that it holds FRAME, and frees it. */
void packet_expect(struct sl_packet *packet, const uint8_t *frame, uint32_t bytes);

/* Writes an intact RoCE frame on QP whose payload is a multiple of four, and returns its length. */
uint32_t frame_of_roce(uint8_t *frame, uint32_t qp, uint32_t payload_bytes, bool is_ipv6,
		       uint16_t vlan);

/* Runs one packet. */
enum sl_drop functions_run(const struct sl_functions *functions, unsigned port, sl_chain chain,
			   struct sl_packet *packet);
