#include "support/unit.h"

#include <rte_mbuf_core.h>

#include "base/random.h"
#include "dataplane/ingress.h"

static struct rte_mbuf mbufs[SL_BURST], *burst[SL_BURST];
static uint8_t memory[2 * UINT16_MAX];

/* Whole frames of an ordinary length, with noise in every field that is not to be read. */
static void fill(struct sl_random *random)
{
	for (size_t i = 0; i < sizeof(mbufs); i++)
		((uint8_t *)mbufs)[i] = sl_random_below(random, 256);
	for (unsigned i = 0; i < SL_BURST; i++) {
		burst[i] = &mbufs[i * 27 % SL_BURST];
		burst[i]->buf_addr = memory + sl_random_below(random, UINT16_MAX);
		burst[i]->data_len = SL_MAX(burst[i]->data_len >> i % 16, SL_ODD_FRAME_BYTES);
		burst[i]->pkt_len = burst[i]->data_len;
	}
}

static void check(unsigned count, bool has_odd_frame)
{
	FOR_EACH_VERSION(vectors) {
		struct sl_packet packets[SL_BURST];
		struct sl_frames frames;
		struct sl_burst_shape shape =
			SL_VERSION_FOR(sl_gather, vectors)(&frames, burst, count, packets);
		uint32_t bytes = 0;

		for (unsigned i = 0; i < count; i++) {
			assert_ptr_equal(packets[i].mbuf, burst[i]);
			assert_ptr_equal(frames.data[i], rte_pktmbuf_mtod(burst[i], void *));
			assert_int_equal(frames.held_bytes[i], burst[i]->data_len);
			assert_int_equal(frames.length_bytes[i], burst[i]->pkt_len);
			bytes += burst[i]->pkt_len;
		}
		assert_int_equal(shape.bytes, bytes);
		assert_int_equal(shape.has_odd_frame, has_odd_frame);
	}
}

TEST(gathering_reads_each_mbuf_and_notices_one_odd_frame_anywhere_in_the_burst)
{
	struct sl_random random = sl_random_seeded(1);

	for (unsigned count = 0; count <= SL_BURST; count++) {
		fill(&random);
		for (unsigned odd = 0; odd < SL_BURST; odd++) {
			struct rte_mbuf before = *burst[odd];

			burst[odd]->pkt_len += odd % 2 ? 1 : UINT16_MAX + 1;
			check(count, odd < count);
			burst[odd]->pkt_len = burst[odd]->data_len = SL_ODD_FRAME_BYTES - 1;
			check(count, odd < count);
			*burst[odd] = before;
		}
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(
			gathering_reads_each_mbuf_and_notices_one_odd_frame_anywhere_in_the_burst),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
