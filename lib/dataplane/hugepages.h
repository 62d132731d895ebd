/* The host's hugepages, as far as a start needs to know them. */
#pragma once

#include "base/error.h"

struct sl_hugepage_stock {
	uint64_t page_bytes; /* of the default size; 0 if the kernel has none */
	uint64_t total_pages, free_pages;
};

/* MEMINFO is the path of /proc/meminfo. */
struct sl_hugepage_stock sl_hugepages_count(const char *meminfo);

/* The error says what is needed, what there is, and the command that mends it. */
bool sl_hugepages_suffice(const struct sl_hugepage_stock *stock, uint64_t needed_bytes,
			  struct sl_error *error);

/* The right to keep DPDK's memory in files that a secondary process can map. One process on a host
 * has it for each PREFIX, if there is a hugetlbfs that it may write to. Taking it and giving it up
 * both remove the files, so the pages of a killed process come back. */
struct sl_hugepage_claim {
	int lock;
	char *files; /* a glob; NULL if the claim is not held */
};

bool sl_hugepages_claim(struct sl_hugepage_claim *claim, const char *prefix);
void sl_hugepages_release(struct sl_hugepage_claim *claim);
