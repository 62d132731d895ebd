/* Which of a Linux interface's frames go to the switch. The kernel gets the others.
 * The XDP program reads this structure as it is, so the header includes nothing of ours. */
#pragma once

#include <stdint.h>

#define SL_STEER_RULES_MAX 32

enum sl_steer_match {
	SL_STEER_ALL,
	SL_STEER_ROCE,	    /* either version */
	SL_STEER_ETHERTYPE, /* behind any VLAN tags */
	SL_STEER_PROTOCOL,  /* of IPv4 or IPv6 */
	SL_STEER_PORTS,	    /* of that protocol, at either end */
};

struct sl_steer_rule {
	uint16_t match;	 /* an enum sl_steer_match */
	uint16_t number; /* the EtherType or protocol */
	uint16_t first_port, last_port;
};

/* A frame that matches any rule goes to the switch. */
struct sl_steer {
	uint32_t count;
	struct sl_steer_rule rules[SL_STEER_RULES_MAX];
};

static inline int sl_steer_takes_all(const struct sl_steer *steer)
{
	return steer->count == 1 && steer->rules[0].match == SL_STEER_ALL;
}
