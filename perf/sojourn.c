/* What a message costs sojourn.h, by rule and by how many are present. Each that finishes is
 * replaced by a new one. */
#include <math.h>
#include <time.h>

#include "base/random.h"
#include "base/table.h"
#include "sched/sojourn.h"

enum {
	MESSAGES = 100000
};

static void run(struct sl_sojourn *sojourn, struct sl_random *random, unsigned messages)
{
	while (messages) {
		struct sl_turn turn = sl_sojourn_choose(sojourn);

		if (sl_sojourn_serve(sojourn, turn.id, turn.work)) {
			sl_sojourn_add(sojourn, sl_random_exponential(random, 1));
			messages--;
		}
	}
}

static double measure(enum sl_sojourn_rule rule, unsigned present)
{
	struct sl_random random = sl_random_seeded(1);
	struct sl_error error;
	struct sl_sojourn *sojourn = sl_sojourn_create(rule, present + 4 * MESSAGES, &error);

	if (!sojourn)
		return NAN;
	for (unsigned i = 0; i < present; i++)
		sl_sojourn_add(sojourn, sl_random_exponential(&random, 1));
	run(sojourn, &random, MESSAGES);

	clock_t start = clock();

	run(sojourn, &random, MESSAGES);

	double each_ns = (double)(clock() - start) * 1e9 / CLOCKS_PER_SEC / MESSAGES;

	sl_sojourn_destroy(sojourn);
	return each_ns;
}

int main(void)
{
	struct sl_table *table = sl_table_create("unfinished|srpt|fsp|sfs|pfsp|ofsp");

	puts("Nanoseconds for each message, with exponential sizes\n");
	for (unsigned present = 10; present <= 100000; present *= 100) {
		sl_table_cell(table, "%u", present);
		for (unsigned rule = SL_SOJOURN_SRPT; rule <= SL_SOJOURN_OFSP; rule++)
			sl_table_cell(table, "%.0f", measure(rule, present));
	}
	sl_table_print(table, stdout);
	sl_table_destroy(table);
	return 0;
}
