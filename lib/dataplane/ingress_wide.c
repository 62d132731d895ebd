#include <rte_mbuf_core.h>

#include "base/wide.h"
#include "dataplane/ingress.h"

_Static_assert(offsetof(struct rte_mbuf, data_len) == offsetof(struct rte_mbuf, pkt_len) + 4,
	       "one row has both lengths");

struct sl_burst_shape SL_WIDE(sl_gather)(struct sl_frames *restrict frames,
					 struct rte_mbuf *const *mbufs, size_t count,
					 struct sl_packet *restrict packets)
{
	sl_words bytes = { 0 }, odd = { 0 };

	if (count < SL_LANES)
		return sl_gather_scalar(frames, mbufs, count, packets);
	SL_FOR_EACH_GROUP(group, count) {
		const size_t at = group.at;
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
		bytes += sl_group_new(group, length_bytes);
		odd |= sl_words_max(length_bytes, sl_words_all(SL_ODD_FRAME_BYTES)) ^ held_bytes;
	}
	return (struct sl_burst_shape){ sl_words_sum(bytes), sl_mask_bits(~sl_equal(odd, 0)) };
}
