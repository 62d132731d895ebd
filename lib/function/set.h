/* The inside of a set of functions, for the files that implement functions.h. */
#pragma once

#include "function/filter.h"
#include "function/function.h"

#define SL_DATAGRAMS 4096 /* fragmented ones whose chain a port remembers */

/* What a port's TX worker needs besides the functions' own state. */
struct sl_workspace {
	struct rte_mbuf view; /* for the filters */
	struct sl_datagram {
		uint32_t key;
		sl_chain chain;
	} datagrams[SL_DATAGRAMS];
	uint8_t copy[UINT16_MAX]; /* of a frame that cannot be used where it lies */
};

struct sl_functions {
	unsigned count;
	sl_chain writers, resizers;
	sl_chain vlan_filters, mac_filters;
	sl_chain of_port[SL_PORTS_MAX];
	struct sl_workspace *workspaces[SL_PORTS_MAX];
	struct sl_function *functions[SL_FUNCTIONS_MAX];
	struct sl_filter filters[SL_FUNCTIONS_MAX];
};
