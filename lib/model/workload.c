#include "model/workload.h"

#include <math.h>
#include <stdlib.h>

#include "base/memory.h"

#define LATTICE_BITS 12 /* significant bits in a point of the lattice */
#define BUILDER_CAPACITY (2 * (size_t)SL_WORKLOAD_MAX_SIZES)

/* The distance between the points of the lattice around BYTES. */
static uint64_t lattice_step(uint64_t bytes)
{
	return bytes >> LATTICE_BITS ? UINT64_C(1) << (64 - LATTICE_BITS - __builtin_clzll(bytes))
				     : 1;
}

static uint64_t lattice_floor(uint64_t bytes)
{
	return bytes & -lattice_step(bytes);
}

static int compare_sizes(const void *left, const void *right)
{
	const struct sl_workload_size *a = left, *b = right;

	return (a->bytes > b->bytes) - (a->bytes < b->bytes);
}

/* Sorts the sizes and joins equal ones. */
static void compact(struct sl_workload_builder *builder)
{
	struct sl_workload_size *sizes = builder->sizes;
	size_t kept = 0;

	qsort(sizes, builder->count, sizeof(*sizes), compare_sizes);
	for (size_t i = 0; i < builder->count; i++) {
		if (kept && sizes[kept - 1].bytes == sizes[i].bytes)
			sizes[kept - 1].share += sizes[i].share;
		else
			sizes[kept++] = sizes[i];
	}
	builder->count = kept;
}

/* Puts a size in the builder, which has room for two more. */
static void append(struct sl_workload_builder *builder, uint64_t bytes, double weight)
{
	uint64_t below = builder->on_lattice ? lattice_floor(bytes) : bytes;
	uint64_t step = lattice_step(bytes);
	double above = weight * (double)(bytes - below) / (double)step;

	builder->sizes[builder->count++] = (struct sl_workload_size){ below, weight - above };
	if (above > 0)
		builder->sizes[builder->count++] = (struct sl_workload_size){ below + step, above };
}

/* Leaves at most SL_WORKLOAD_MAX_SIZES, in order. The whole lattice has fewer points. */
static void reduce(struct sl_workload_builder *builder)
{
	compact(builder);
	if (builder->count <= SL_WORKLOAD_MAX_SIZES)
		return;

	struct sl_workload_size *exact = builder->sizes;
	size_t count = builder->count;

	builder->sizes = sl_alloc(builder->capacity, sizeof(*exact));
	builder->count = 0;
	builder->on_lattice = true;
	for (size_t i = 0; i < count; i++) {
		if (builder->count + 2 > builder->capacity)
			compact(builder);
		append(builder, exact[i].bytes, exact[i].share);
	}
	free(exact);
	compact(builder);
}

void sl_workload_add(struct sl_workload_builder *builder, uint64_t bytes, double weight)
{
	if (!(weight > 0))
		return;
	if (builder->count + 2 > BUILDER_CAPACITY) {
		reduce(builder);
	} else if (builder->count + 2 > builder->capacity) {
		builder->capacity = SL_MAX(256, 2 * builder->capacity);
		builder->sizes =
			sl_realloc(builder->sizes, builder->capacity, sizeof(*builder->sizes));
	}
	append(builder, SL_MAX(1, SL_MIN(bytes, SL_WORKLOAD_MAX_BYTES)), weight);
	builder->weight += weight;
}

void sl_workload_add_range(struct sl_workload_builder *builder, uint64_t low_bytes,
			   uint64_t high_bytes, double weight)
{
	double owed = 0; /* to the next point, from the cell below it */

	for (uint64_t at = low_bytes, next; at < high_bytes; at = next) {
		next = SL_MIN(lattice_floor(at) + lattice_step(at), high_bytes);

		double half = weight / 2 * (double)(next - at) / (double)(high_bytes - low_bytes);

		sl_workload_add(builder, at, owed + half);
		owed = half;
	}
	sl_workload_add(builder, high_bytes, low_bytes < high_bytes ? owed : weight);
}

/* Chen and Asau's guide table, which starts each search next to its answer. */
static void prepare_sampling(struct sl_workload *workload)
{
	size_t count = workload->count;
	double sum = 0;

	workload->cumulative = sl_alloc(count, sizeof(*workload->cumulative));
	for (size_t i = 0; i < count; i++) {
		sum += workload->sizes[i].share;
		workload->cumulative[i] = fmin(sum, 1);
	}
	workload->cumulative[count - 1] = 1;

	workload->guide = sl_alloc(count, sizeof(*workload->guide));
	for (size_t i = 0, at = 0; i < count; i++) {
		while (workload->cumulative[at] < (double)i / (double)count)
			at++;
		workload->guide[i] = at;
	}
}

struct sl_workload *sl_workload_finish(struct sl_workload_builder *builder)
{
	if (!builder->count)
		return NULL;
	reduce(builder);

	struct sl_workload *workload = sl_alloc(1, sizeof(*workload));

	workload->sizes = sl_realloc(builder->sizes, builder->count, sizeof(*builder->sizes));
	workload->count = builder->count;
	workload->messages = (uint64_t)llround(builder->weight);
	workload->unit_bytes = 1;
	for (size_t i = 0; i < workload->count; i++) {
		workload->sizes[i].share /= builder->weight;
		workload->mean_bytes += workload->sizes[i].share * (double)workload->sizes[i].bytes;
	}
	prepare_sampling(workload);
	*builder = (struct sl_workload_builder){ 0 };
	return workload;
}

void sl_workload_destroy(struct sl_workload *workload)
{
	if (!workload)
		return;
	free(workload->sizes);
	free(workload->cumulative);
	free(workload->guide);
	free(workload);
}

uint64_t sl_workload_sample(const struct sl_workload *workload, struct sl_random *random)
{
	double share = sl_random_unit(random);
	size_t slot = (size_t)(share * (double)workload->count);
	size_t at = workload->guide[SL_MIN(slot, workload->count - 1)];

	while (workload->cumulative[at] < share)
		at++;
	return workload->sizes[at].bytes;
}

size_t sl_workload_rank(const struct sl_workload *workload, uint64_t bytes)
{
	size_t low = 0, high = workload->count;

	while (low < high) {
		size_t middle = (low + high) / 2;

		if (workload->sizes[middle].bytes <= bytes)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

struct sl_workload *sl_workload_merge(struct sl_workload *const *parts, size_t count)
{
	struct sl_workload_builder builder = { 0 };
	uint64_t unit_bytes = parts[0]->unit_bytes;
	double observed = 0;
	size_t counted = 0;

	for (size_t i = 0; i < count; i++) {
		observed += (double)parts[i]->messages;
		counted += parts[i]->messages > 0;
		if (parts[i]->unit_bytes != unit_bytes)
			unit_bytes = 1;
	}

	double usual = counted ? observed / (double)counted : 1;

	for (size_t i = 0; i < count; i++) {
		const struct sl_workload *part = parts[i];
		double weight = part->messages ? (double)part->messages : usual;

		for (size_t j = 0; j < part->count; j++)
			sl_workload_add(&builder, part->sizes[j].bytes,
					weight * part->sizes[j].share);
	}

	struct sl_workload *merged = sl_workload_finish(&builder);

	merged->unit_bytes = unit_bytes;
	if (counted < count)
		merged->messages = 0;
	return merged;
}
