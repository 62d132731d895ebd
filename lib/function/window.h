/* ESP's anti-replay window: which of the latest sequence numbers have been seen (RFC 6479).
 *
 * DPDK's ipsec library has one, but in 22.11 it keeps a number's bit in 32 bits, and so never
 * remembers half of all packets. Owned by one worker. */
#pragma once

#include "base/common.h"

/* About the most that the library can be told to tolerate. */
#define SL_WINDOW_MAX_PACKETS 2000000
/* A ring of them. It must exceed the window by a word, which is cleared when the top enters it. */
#define SL_WINDOW_WORDS 32768

struct sl_window {
	uint64_t top;	  /* the highest number that was accepted */
	uint64_t floor;	  /* this and those below are refused: they are from before a restart */
	uint32_t packets; /* 0 accepts everything */
	uint64_t words[SL_WINDOW_WORDS];
};

/* The extended number that has these LOW bits, as the library too infers it (RFC 4303, A2.2). */
static inline uint64_t sl_window_extend(const struct sl_window *window, uint32_t low)
{
	uint64_t bottom = window->top - SL_MIN(window->top, SL_WINDOW_MAX_PACKETS - 1);

	return bottom + (uint32_t)(low - bottom);
}

static inline bool sl_window_is_fresh(const struct sl_window *window, uint64_t number)
{
	if (number > window->top || !window->packets)
		return true;
	return number > window->floor && window->top - number < window->packets &&
	       !(window->words[number / 64 % SL_WINDOW_WORDS] >> number % 64 & 1);
}

/* For a fresh number whose packet has proved authentic. */
static inline void sl_window_accept(struct sl_window *window, uint64_t number)
{
	uint64_t ahead_words = number > window->top ? number / 64 - window->top / 64 : 0;

	for (uint64_t i = 0; i < SL_MIN(ahead_words, SL_WINDOW_WORDS); i++)
		window->words[(number / 64 - i) % SL_WINDOW_WORDS] = 0;
	window->top = SL_MAX(window->top, number);
	window->words[number / 64 % SL_WINDOW_WORDS] |= UINT64_C(1) << number % 64;
}
