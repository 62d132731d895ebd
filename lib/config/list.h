/* Values that are lists, as people write them. */
#pragma once

#include "config/config.h"

/* The items of a value such as "5K, 32K", "5K;32K" or "5K 32K", trimmed and not empty. */
struct sl_list {
	unsigned count;
	char *items[SL_VALUE_BYTES / 2];
	char storage[SL_VALUE_BYTES];
};

void sl_list_split(struct sl_list *list, const char *text);

/* An item such as "4" or "4-7", of numbers up to MAX. */
bool sl_parse_range(const char *text, uint32_t max, uint32_t *first, uint32_t *last);
