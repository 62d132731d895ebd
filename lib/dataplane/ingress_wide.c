#include <rte_mbuf_core.h>

#include "base/wide.h"
#include "dataplane/ingress.h"

_Static_assert(offsetof(struct rte_mbuf, data_len) == offsetof(struct rte_mbuf, pkt_len) + 4,
	       "one row has both lengths");

struct sl_burst_shape SL_WIDE(sl_gather)(struct sl_frames *restrict frames,
					 struct rte_mbuf *const *mbufs, size_t count,
					 struct sl_packet *restrict packets)
{
	size_t end = count / SL_LANES * SL_LANES;
	sl_words bytes = { 0 }, odd = { 0 };

	for (size_t at = 0; at < end; at += SL_LANES) {
		struct sl_block rows = { 0 };

		SL_FOR_EACH_LANE(lane) {
			struct rte_mbuf *mbuf = packets[at + lane].mbuf = mbufs[at + lane];

			frames->data[at + lane] = rte_pktmbuf_mtod(mbuf, const uint8_t *);
			sl_rows_load(&rows, lane, &mbuf->pkt_len);
		}

		struct sl_block columns = sl_block_turn(rows);
		sl_words length_bytes = columns.word[0], held_bytes = columns.word[1] & UINT16_MAX;

		sl_words_store(frames->length_bytes + at, length_bytes);
		sl_words_store(frames->held_bytes + at, held_bytes);
		bytes += length_bytes;
		odd |= sl_words_max(length_bytes, sl_words_all(SL_ODD_FRAME_BYTES)) ^ held_bytes;
	}

	struct sl_burst_shape shape = { sl_words_sum(bytes), sl_words_lanes(odd != 0) };

	if (end < count)
		sl_gather_from(frames, mbufs, end, count, packets, &shape);
	return shape;
}
