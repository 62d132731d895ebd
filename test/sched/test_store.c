#include "support/unit.h"

#include "base/random.h"
#include "sched/store.h"

enum {
	FIFOS = 16,
	CAPACITY = 700,
};

/* The same FIFO as a plain array. */
struct model {
	uint32_t serials[CAPACITY], count;
};

static void advance(struct sl_store *store, struct sl_fifo *fifo, struct model *model,
		    uint32_t count)
{
	for (uint32_t i = 0; i < count; i++)
		assert_int_equal(sl_fifo_head(store, fifo)[i].flow, model->serials[i]);
	sl_fifo_advance(store, fifo, count);
	model->count -= count;
	memmove(model->serials, model->serials + count, model->count * sizeof(uint32_t));
}

TEST(fifos_that_share_a_full_store_behave_as_arrays)
{
	static struct model models[FIFOS];
	struct sl_random random = sl_random_seeded(1);
	struct sl_fifo fifos[FIFOS] = { 0 };
	struct sl_store store;
	uint32_t held = 0;

	assert_true(sl_store_init(&store, CAPACITY, FIFOS, NULL));
	for (uint32_t serial = 0; serial < 300000; serial++) {
		/* At times one FIFO gets all arrivals, and grows to the whole capacity. */
		bool pushes = held < CAPACITY && sl_random_below(&random, 8) < 7;
		unsigned index = pushes && serial / 20000 % 2 ? 3 : sl_random_below(&random, FIFOS);
		struct sl_fifo *fifo = &fifos[index];
		struct model *model = &models[index];

		held -= model->count;
		if (pushes) {
			sl_fifo_push(&store, fifo, &(struct sl_packet){ .flow = serial });
			model->serials[model->count++] = serial;
		} else if (model->count && serial % 2) {
			assert_int_equal(sl_fifo_pop_tail(&store, fifo).flow,
					 model->serials[--model->count]);
		} else if (model->count) {
			advance(&store, fifo, model,
				1 + sl_random_below(&random, sl_fifo_run(fifo)));
		}
		held += model->count;
		assert_int_equal(fifo->count, model->count);
		assert_true(&store.slots[store.fresh_block * SL_BLOCK_PACKETS] <=
			    (struct sl_packet *)store.links);
	}
	sl_store_free(&store);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(fifos_that_share_a_full_store_behave_as_arrays),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
