#include "base/random.h"

#include <math.h>

double sl_random_exponential(struct sl_random *random, double mean)
{
	return -mean * log(sl_random_unit(random));
}
