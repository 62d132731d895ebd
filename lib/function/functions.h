/* The middlebox functions of a configuration: which of them a packet needs, and running them.
 *
 *	functions = sl_functions_create(config, NULL, error);	 all that `check` does
 *	(start an EAL, if sl_functions_need_eal())
 *	sl_functions_start(functions, port, true, error);	 for each egress port
 *
 * and then, on that port's TX worker, sl_functions_match() when packets arrive and
 * sl_functions_run() when their turn comes. Each port has its own state, so nothing is locked.
 *
 * A set never changes. A reload makes a new one, which shares with the old the state of each
 * function that is still the same; destroy the old one once no worker can be using it. Everything
 * that is not marked as the worker's is for one thread at a time. */
#pragma once

#include "base/json.h"
#include "config/config.h"

/* Bit i stands for config->functions[i]; the lowest runs first, and 0 is no function. A chain has
 * meaning only for the set that gave it: match a packet again if it has waited through a reload. */
typedef uint32_t sl_chain;

/* Beside the values of enum sl_drop: the packet goes on. */
#define SL_PASS SL_DROP_COUNT

/* An mbuf that comes from no pool, as in a replay, cannot be exchanged for a larger one. With this
 * much room at each end it is enough for any one function, or for a tunnel within a tunnel. */
#define SL_FUNCTION_ROOM_BYTES 128

struct sl_functions;

/* Compiles the filters, reads the keys and loads the plug-ins. It needs no EAL and writes no file.
 * PREVIOUS may be NULL. CONFIG need not outlive the set, and may have no functions. */
struct sl_functions *sl_functions_create(const struct sl_config *config,
					 const struct sl_functions *previous,
					 struct sl_error *error);
/* Before the EAL ends. */
void sl_functions_destroy(struct sl_functions *functions);

bool sl_functions_need_eal(const struct sl_functions *functions);

/* Makes PORT's state, before its worker sees the set. Unless IS_LIVE, no file is touched. */
bool sl_functions_start(struct sl_functions *functions, unsigned port, bool is_live,
			struct sl_error *error);

/* The worker's: finds the chain of each of up to SL_BURST packets, and returns their union. Give it
 * packets in the order of arrival, because a fragment follows the first of its datagram. */
sl_chain sl_functions_match(const struct sl_functions *functions, unsigned port,
			    const struct sl_packet *packets, unsigned count, sl_chain *chains);

/* The worker's: the length that PACKET's frame will have after CHAIN. It can be a few bytes too
 * high where padding is only found later. */
uint32_t sl_functions_leaving_bytes(const struct sl_functions *functions, sl_chain chain,
				    const struct sl_packet *packet);

/* The worker's: takes 1 to SL_BURST packets through CHAIN. Each verdict is SL_PASS or a reason to
 * drop; the packets keep their places and stay the caller's, who frees and counts the dropped.
 * A packet's frame_bytes may change, and so may its mbuf if that was shared, chained or short of
 * room. A frame that a capture cut short (data_len < pkt_len, in one segment) keeps its bytes and
 * gets the length that it would have had. */
void sl_functions_run(const struct sl_functions *functions, unsigned port, sl_chain chain,
		      struct sl_packet *packets, unsigned count, uint64_t now_ns,
		      enum sl_drop *verdicts);

/* What the function at INDEX takes for one packet, when it is given BURST packets at a time. It is
 * timed for a few milliseconds on made-up frames and with state of its own, so workers may be
 * running. Needs the EAL if sl_functions_start() does. */
bool sl_functions_measure(const struct sl_functions *functions, unsigned index, unsigned burst,
			  struct sl_cost *cost, struct sl_error *error);

/* While workers run: an array with an object for each function, in order, summed over the ports:
 * {"name", "type", "packets", "bytes", "dropped": {reason: count}, "counters": {name: count}},
 * and for a monitor "top_flows". */
json_t *sl_functions_report(const struct sl_functions *functions);
