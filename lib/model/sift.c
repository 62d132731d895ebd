#include "model/sift.h"

#include <math.h>

#define NEGLIGIBLE 1e-18

double sl_sift_sampled_share(const struct sl_sift_model *model, double size)
{
	return -expm1(ceil(size / model->packet) * log1p(-model->probability));
}

/* The high queue's load, and the work that an arrival finds in it. */
static struct sl_mg1_prefix high_queue(const struct sl_mg1 *queue,
				       const struct sl_sift_model *model)
{
	struct sl_mg1_prefix high = { 0 };
	/* Over the first PACKETS packets: the chance that none is sampled, and the first two
	 * moments of what goes before the sampled one. */
	double packets = 0, none = 1, before = 0, before_squared = 0;

	for (size_t i = 0; i < queue->workload->count; i++) {
		double size = queue->times[i];
		double rate = queue->arrival_rate * queue->workload->sizes[i].share;

		while (packets * model->packet < size && none > NEGLIGIBLE) {
			double part = model->moves_whole ? 0 : packets * model->packet;

			before += none * model->probability * part;
			before_squared += none * model->probability * part * part;
			none *= 1 - model->probability;
			packets++;
		}
		if (none <= NEGLIGIBLE)
			none = 0;
		high.load += rate * (before + none * size);
		high.residual += rate * (before_squared + none * size * size) / 2;
	}
	high.wait = high.residual / (1 - high.load);
	return high;
}

void sl_sift_slowdowns(const struct sl_mg1 *queue, const struct sl_sift_model *model, bool is_ps,
		       double *unsampled, double *sampled)
{
	struct sl_mg1_prefix high = high_queue(queue, model);
	double wait = queue->prefixes[queue->workload->count].wait;

	for (size_t i = 0; i < queue->workload->count; i++) {
		double size = queue->times[i];

		unsampled[i] = is_ps ? 1 / (1 - high.load) : 1 + high.wait / size;
		sampled[i] = is_ps ? 1 / (1 - queue->load) + high.wait / (1 - high.load) / size
				   : (1 + wait / size) / (1 - high.load);
	}
}
