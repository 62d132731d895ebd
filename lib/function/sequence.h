/* The sequence numbers of an ESP tunnel, kept in a file so that no restart repeats one.
 *
 * A sender may use only numbers below the one in the file. A thread of the sequence's own keeps
 * that one millions ahead, so workers never wait for the disk; a crash skips the numbers between,
 * and an orderly end skips none. The file is locked against other processes, and everyone in this
 * one who opens the same path shares one sequence: all ports, and both sides of a reload.
 *
 * A packet's nonce is its number plus an offset drawn at random when the file is made. Where the
 * file cannot protect a key, because it was lost or there is none, two runs of n packets therefore
 * still meet only with probability 2n / 2^64.
 *
 * A receiver uses the file to remember the high half of extended sequence numbers. */
#pragma once

#include <stdatomic.h>

#include "base/error.h"

struct sl_sequence {
	_Atomic uint64_t next;
	_Atomic uint64_t saved; /* stored only once it is on disk */
	uint64_t nonce_offset;
};

/* Without a PATH it starts at 1 and is in memory only. Open and close on one thread. */
struct sl_sequence *sl_sequence_open(const char *path, bool is_sender, struct sl_error *error);
void sl_sequence_close(struct sl_sequence *sequence);

/* Any worker's: takes COUNT numbers from *FIRST on. False if the last would reach END, or the file
 * could not be brought ahead of it. The numbers are unique by the atomic addition alone. */
static inline bool sl_sequence_take(struct sl_sequence *sequence, unsigned count, uint64_t end,
				    uint64_t *first)
{
	uint64_t saved = atomic_load_explicit(&sequence->saved, memory_order_relaxed);

	*first = atomic_fetch_add_explicit(&sequence->next, count, memory_order_relaxed);
	return *first + count <= SL_MIN(saved, end);
}

/* Any worker's: notes that NUMBER was received. Losing a race only leaves the note a little old. */
static inline void sl_sequence_note(struct sl_sequence *sequence, uint64_t number)
{
	if (number > atomic_load_explicit(&sequence->next, memory_order_relaxed))
		atomic_store_explicit(&sequence->next, number, memory_order_relaxed);
}
