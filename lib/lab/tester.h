/* A live sender, a receiver or both, on their devices and in a thread of their own.
 *
 *	struct sl_tester *tester = sl_tester_create(&setup, eal_arguments, count, error);
 *	sl_tester_start(tester, error);
 *	while (!sl_tester_is_done(tester))
 *		wait, or sl_tester_interrupt(tester);
 *	sl_tester_finish(tester, error);
 *	... the reports are now final ...
 *
 * Stamps carry CLOCK_REALTIME, so the two ends may be in different processes, or on hosts whose
 * clocks are synchronised. These functions belong to the main thread. */
#pragma once

#include "lab/receiver.h"
#include "lab/sender.h"

struct sl_tester_setup {
	const char *tx_device, *rx_device; /* as a port's; one may be NULL, or both the same */
	struct sl_offer offer;		   /* a receiver alone uses its rates, MTU and duration */
	uint64_t linger_ns; /* how long to wait at the end for packets that are on their way */
	int cpu;	    /* or SL_ANY_CORE */
};

struct sl_tester;

/* Starts the EAL, and the devices. Destroying it stops both. */
struct sl_tester *sl_tester_create(const struct sl_tester_setup *setup, char **arguments,
				   int argument_count, struct sl_error *error);
void sl_tester_destroy(struct sl_tester *tester);

bool sl_tester_start(struct sl_tester *tester, struct sl_error *error);
bool sl_tester_is_done(const struct sl_tester *tester);
/* Ends the sending, but waits for what was sent. If it is not sending, ends all. */
void sl_tester_interrupt(struct sl_tester *tester);
/* Waits for the thread. Fails if the link never came up, or the device stopped taking frames. */
bool sl_tester_finish(struct sl_tester *tester, struct sl_error *error);

struct sl_sent sl_tester_sent(const struct sl_tester *tester);
struct sl_received sl_tester_received(const struct sl_tester *tester);
/* Frames that the receiver's own device had no room for. They are among the lost. */
uint64_t sl_tester_missed_packets(struct sl_tester *tester);
