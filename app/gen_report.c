#include <inttypes.h>

#include "base/units.h"
#include "gen.h"

static double rate_bps(const struct sl_traffic_totals *totals)
{
	return 8.0 * (double)totals->wire_bytes * SL_NS_PER_S / (double)SL_MAX(totals->span_ns, 1);
}

json_t *app_gen_sent_json(const struct app_gen *gen, const struct sl_traffic_totals *totals)
{
	return json_pack("{sI sI sI sf sf}", "messages", (json_int_t)totals->messages, "packets",
			 (json_int_t)totals->packets, "wire_bytes", (json_int_t)totals->wire_bytes,
			 "seconds", (double)totals->span_ns / SL_NS_PER_S, "load",
			 rate_bps(totals) / (double)gen->offer.rate_bps);
}

void app_gen_print_sent(const struct app_gen *gen, const struct sl_traffic_totals *totals,
			FILE *file)
{
	fprintf(file,
		"Sent %" PRIu64 " messages in %" PRIu64 " packets over %s: load %.3g of %s.\n",
		totals->messages, totals->packets, sl_show_time((double)totals->span_ns).text,
		rate_bps(totals) / (double)gen->offer.rate_bps,
		sl_show_rate((double)gen->offer.rate_bps).text);
}
