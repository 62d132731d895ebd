/* [middlebox]: how the flows that need functions share the CPU and the link. */
#include <math.h>

#include "base/suggest.h"
#include "config/key.h"
#include "sched/arbiter.h"

#define MIDDLEBOX(member) SL_FIELD(struct sl_middlebox_config, member)

#define ARBITERS_MAX 8

static bool parse_arbiter(SL_UNUSED const struct sl_key *key, const char *text, void *field,
			  struct sl_error *error)
{
	const char *names[ARBITERS_MAX + 1] = { 0 };
	unsigned index;

	for (unsigned i = 0; sl_arbiter_types[i]; i++)
		names[i] = sl_arbiter_types[i]->name;
	if (!sl_parse_choice(text, names, &index, error))
		return false;
	*(const struct sl_arbiter_type **)field = sl_arbiter_types[index];
	return true;
}

static void print_arbiter(SL_UNUSED const struct sl_key *key, const void *field, FILE *file)
{
	fputs((*(const struct sl_arbiter_type *const *)field)->name, file);
}

static const struct sl_type type_arbiter = { "NAME", parse_arbiter, print_arbiter };

static const struct sl_key keys[] = {
	{ "scheduler", &type_arbiter, MIDDLEBOX(arbiter), .initial = "tradeoff",
	  .help = "what shares the CPU and the link among flows" },
	{ "fairness", &sl_type_number, MIDDLEBOX(fairness), .initial = "0.85", .flags = SL_KEY_LIVE,
	  .max = 1, .word = "auto", .word_value = SL_FAIRNESS_AUTO,
	  .help = "the part of its fair share that each flow is guaranteed" },
	{ "flow-queue", &sl_type_count, MIDDLEBOX(flow_queue_packets), .initial = "200",
	  .flags = SL_KEY_LIVE, .min = 1, .max = 1e9, .word = "unlimited", .word_value = INFINITY,
	  .help = "packets of one flow that may wait for functions" },
	{ "buffer-packets", &sl_type_count, MIDDLEBOX(buffer_packets), .initial = "auto",
	  .word = "auto", .min = 2, .max = 16 << 20,
	  .help = "packets of all flows that may wait for functions, at each port" },
	{ "flows", &sl_type_count, MIDDLEBOX(flows), .initial = "64Ki", .min = 1,
	  .max = SL_BACKLOG_FLOWS_MAX, .help = "flows with a queue of their own, at each port" },
	{ "min-link-share", &sl_type_number, MIDDLEBOX(min_link_share), .initial = "0.1",
	  .flags = SL_KEY_LIVE, .min = 0.001, .max = 1,
	  .help = "the part of a link that functions may fill, whatever else wants it" },
	{ "batch-time", &sl_type_time, MIDDLEBOX(batch_ns), .initial = "20us", .flags = SL_KEY_LIVE,
	  .min = 100, .max = 10e6, .help = "how long functions run before a worker polls again" },
	{ 0 },
};

const struct sl_section sl_section_middlebox = {
	.name = "middlebox",
	.keys = keys,
	SL_FIELD(struct sl_config, middlebox),
};
