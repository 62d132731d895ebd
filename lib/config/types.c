#include "config/types.h"

#include <ctype.h>
#include <sched.h>
#include <stdlib.h>
#include <string.h>

#include "base/units.h"

#define DSCP_MAX 63

bool sl_cores_have(const struct sl_cores *cores, uint32_t cpu)
{
	for (uint32_t i = 0; i < cores->count; i++) {
		if (cores->cpus[i] == cpu)
			return true;
	}
	return false;
}

static bool parse_cores(SL_UNUSED const struct sl_key *key, const char *text, void *field,
			struct sl_error *error)
{
	struct sl_cores *cores = field;
	struct sl_list list;

	sl_list_split(&list, text);
	for (unsigned i = 0; i < list.count; i++) {
		uint32_t first, last;

		if (!sl_parse_range(list.items[i], CPU_SETSIZE - 1, &first, &last))
			return sl_fail(error, "\"%s\": not CPU numbers below %d (try 2,3 or 4-7)",
				       text, CPU_SETSIZE);
		for (uint32_t cpu = first; cpu <= last; cpu++) {
			if (sl_cores_have(cores, cpu))
				return sl_fail(error, "\"%s\": CPU %u is there twice (remove one)",
					       text, cpu);
			if (cores->count == SL_CORES_MAX)
				return sl_fail(error, "\"%s\": too many (write at most %d CPUs)",
					       text, SL_CORES_MAX);
			cores->cpus[cores->count++] = cpu;
		}
	}
	return cores->count || sl_fail(error, "\"%s\": no CPU (try 2,3 or 4-7)", text);
}

static void print_cores(SL_UNUSED const struct sl_key *key, const void *field, FILE *file)
{
	const struct sl_cores *cores = field;

	for (uint32_t i = 0; i < cores->count; i++)
		fprintf(file, "%s%u", i ? "," : "", cores->cpus[i]);
}

static bool parse_link_rate(const struct sl_key *key, const char *text, void *field,
			    struct sl_error *error)
{
	if (strcasecmp(text, "unlimited") == 0) {
		*(uint64_t *)field = SL_RATE_UNLIMITED;
		return true;
	}
	if (isalpha((unsigned char)*text))
		return sl_fail(error, "\"%s\": not a rate (try 10G or unlimited)", text);
	return sl_type_rate.parse(key, text, field, error);
}

static void print_link_rate(const struct sl_key *key, const void *field, FILE *file)
{
	if (*(const uint64_t *)field == SL_RATE_UNLIMITED)
		fputs("unlimited", file);
	else
		sl_type_rate.print(key, field, file);
}

static bool parse_discipline(SL_UNUSED const struct sl_key *key, const char *text, void *field,
			     struct sl_error *error)
{
	const struct sl_discipline **discipline = field;

	*discipline = sl_discipline_find(text, error);
	return *discipline;
}

static void print_discipline(SL_UNUSED const struct sl_key *key, const void *field, FILE *file)
{
	fputs((*(const struct sl_discipline *const *)field)->name, file);
}

static bool parse_dscp(SL_UNUSED const struct sl_key *key, const char *text, void *field,
		       struct sl_error *error)
{
	struct sl_dscp_map *map = field;
	struct sl_list list;
	uint64_t value;

	sl_list_split(&list, text);
	if (!list.count || list.count > SL_LEVELS_MAX)
		return sl_fail(error, "\"%s\": write 1 to %d values, one for each level", text,
			       SL_LEVELS_MAX);
	for (; map->count < list.count; map->count++) {
		if (!sl_parse_count(list.items[map->count], &value, error) || value > DSCP_MAX)
			return sl_fail(error, "\"%s\": not numbers from 0 to %d (try 46,26,0)",
				       text, DSCP_MAX);
		map->values[map->count] = (uint8_t)value;
	}
	return true;
}

static void print_dscp(SL_UNUSED const struct sl_key *key, const void *field, FILE *file)
{
	const struct sl_dscp_map *map = field;

	for (uint32_t i = 0; i < map->count; i++)
		fprintf(file, "%s%u", i ? "," : "", map->values[i]);
}

/* One threshold is read and written as a key of this kind would be. */
static const struct sl_key threshold = { .size = sizeof(uint32_t),
					 .min = 1,
					 .max = UINT32_MAX - 1 };

static bool add_threshold(struct sl_thresholds *thresholds, const char *text, const char *item,
			  struct sl_error *error)
{
	uint32_t *bytes = &thresholds->max_bytes[thresholds->count];

	if (thresholds->count && item[0] == '0' && isdigit((unsigned char)item[1]))
		return sl_fail(error, "\"%s\": commas part the sizes (write 1000 or 1K, not 1,000)",
			       text);
	if (!sl_type_bytes.parse(&threshold, item, bytes, error))
		return false;
	if (thresholds->count && *bytes <= bytes[-1])
		return sl_fail(error,
			       "\"%s\": %s is not above the size before it (write rising sizes)",
			       text, item);
	thresholds->count++;
	return true;
}

static bool parse_thresholds(SL_UNUSED const struct sl_key *key, const char *text, void *field,
			     struct sl_error *error)
{
	struct sl_egress_config *egress =
		SL_CONTAINER(field, struct sl_egress_config, queue.thresholds);
	struct sl_list list;

	egress->auto_thresholds = !strcasecmp(text, "auto");
	if (egress->auto_thresholds || !strcasecmp(text, "none"))
		return true;
	sl_list_split(&list, text);
	if (!list.count || isalpha((unsigned char)*text))
		return sl_fail(error, "\"%s\": write auto, none, or sizes such as 5K,32K", text);
	if (list.count >= SL_LEVELS_MAX)
		return sl_fail(error, "\"%s\": too many (write at most %d, for %d levels)", text,
			       SL_LEVELS_MAX - 1, SL_LEVELS_MAX);
	for (unsigned i = 0; i < list.count; i++) {
		if (!add_threshold(field, text, list.items[i], error))
			return false;
	}
	return true;
}

static void print_thresholds(SL_UNUSED const struct sl_key *key, const void *field, FILE *file)
{
	const struct sl_thresholds *thresholds = field;

	if (SL_CONTAINER(field, struct sl_egress_config, queue.thresholds)->auto_thresholds) {
		fputs("auto", file);
		return;
	}
	if (!thresholds->count)
		fputs("none", file);
	for (uint32_t i = 0; i < thresholds->count; i++) {
		fputs(i ? "," : "", file);
		sl_type_bytes.print(&threshold, &thresholds->max_bytes[i], file);
	}
}

const struct sl_type sl_type_cores = { "CPUS", parse_cores, print_cores };
const struct sl_type sl_type_link_rate = { "RATE", parse_link_rate, print_link_rate };
const struct sl_type sl_type_discipline = { "NAME", parse_discipline, print_discipline };
const struct sl_type sl_type_dscp = { "VALUES", parse_dscp, print_dscp };
const struct sl_type sl_type_thresholds = { "SIZES", parse_thresholds, print_thresholds };
