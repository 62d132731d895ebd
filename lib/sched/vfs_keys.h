/* Whom VFS is fair to, and how much each is due.
 *
 * These read the frames again, at the egress, so that no other discipline pays for carrying
 * addresses along with each packet. With the default key and no weights, nothing calls them. */
#pragma once

#include "sched/settings.h"
#include "wire/parse.h"

struct sl_vfs_reader {
	struct sl_frames frames;
	struct sl_facts facts;
	sl_parse_fn *parse;
};

/* Fills KEYS with a hash for each of up to SL_BURST packets. */
void sl_vfs_keys(struct sl_vfs_reader *reader, enum sl_vfs_key key, const struct sl_packet *packets,
		 unsigned count, uint32_t *keys);

/* That of the longest prefix to match the packet's source, or its destination if that is the key.
 * Otherwise 1. */
uint32_t sl_vfs_weight(const struct sl_vfs_settings *settings, const struct sl_packet *packet);
