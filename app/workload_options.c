#include "workload_options.h"

#include <string.h>

#include "base/suggest.h"
#include "base/units.h"
#include "model/ads.h"

bool app_take_reading(const struct app_option *option, SL_UNUSED const char *text,
		      struct sl_error *error)
{
	enum sl_cdf_reading chosen = strcmp(option->name, "steps") ? SL_CDF_LINEAR : SL_CDF_STEPS;
	enum sl_cdf_reading *reading = option->target;

	if (*reading != SL_CDF_AUTO && *reading != chosen)
		return sl_fail(error, "conflicts: give --steps or --linear, not both");
	*reading = chosen;
	return true;
}

bool app_take_unit(const struct app_option *option, const char *text, struct sl_error *error)
{
	return app_take_bytes(option, text, error) &&
	       (*(uint64_t *)option->target || sl_fail(error, "\"%s\": must be at least 1", text));
}

bool app_take_mtu(const struct app_option *option, const char *text, struct sl_error *error)
{
	uint64_t bytes;

	if (!sl_parse_bytes(text, &bytes, error) || bytes < 256 || bytes > 4096 ||
	    bytes & (bytes - 1))
		return sl_fail(error, "\"%s\": RoCE's path MTU is 256, 512, 1024, 2048 or 4096",
			       text);
	*(uint32_t *)option->target = bytes;
	return true;
}

bool app_take_queues(const struct app_option *option, const char *text, struct sl_error *error)
{
	uint64_t queues = SL_ADS_UNLIMITED;

	if (strcasecmp(text, "unlimited") != 0 &&
	    (!sl_parse_count(text, &queues, error) || !queues))
		return sl_fail(error, "\"%s\": write a count from 1, or unlimited", text);
	*(unsigned *)option->target = SL_MIN(queues, SL_ADS_UNLIMITED);
	return true;
}

bool app_take_objective(const struct app_option *option, const char *text, struct sl_error *error)
{
	unsigned index;

	if (!sl_parse_choice(text, sl_ads_objective_names, &index, error))
		return false;
	*(enum sl_ads_objective *)option->target = index;
	return true;
}
