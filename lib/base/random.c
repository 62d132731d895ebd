/* Exponentials come from a ziggurat (Marsaglia and Tsang, "The ziggurat method for generating
 * random variables"): layers of equal area cover the density, and 98 points in 100 fall in the part
 * of a layer that is wholly beneath it. That is several times faster than a logarithm. */
#include "base/random.h"

#include <math.h>

#define TAIL_START 7.69711747013104972 /* for which the top layer ends at 0 */

/* Layer 0 is a rectangle up to TAIL_START, and then the tail's area. */
double sl_ziggurat[SL_ZIGGURAT_LAYERS + 1];

static __attribute__((constructor)) void stack_layers(void)
{
	const double area = (TAIL_START + 1) * exp(-TAIL_START);

	sl_ziggurat[0] = TAIL_START + 1;
	sl_ziggurat[1] = TAIL_START;
	for (unsigned i = 1; i + 1 < SL_ZIGGURAT_LAYERS; i++)
		sl_ziggurat[i + 1] = -log(exp(-sl_ziggurat[i]) + area / sl_ziggurat[i]);
}

double sl_random_exponential_edge(struct sl_random *random, unsigned layer, double x)
{
	if (!layer)
		return TAIL_START - log(sl_random_unit(random));

	double bottom = exp(-sl_ziggurat[layer]), top = exp(-sl_ziggurat[layer + 1]);

	if (bottom + (top - bottom) * sl_random_unit(random) < exp(-x))
		return x;
	return -log(sl_random_unit(random)); /* as good as starting again */
}
