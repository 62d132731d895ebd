#include "lab/replay_report.h"

#include <inttypes.h>
#include <math.h>

#include "base/units.h"
#include "control/show.h"

static bool is_paced(const struct sl_replay_result *result)
{
	return result->egress.queue.rate_bps != SL_RATE_UNLIMITED;
}

static bool has_thresholds(const struct sl_replay_result *result)
{
	return result->egress.discipline == &sl_discipline_ads;
}

/* Over the capture's span; NaN where that or the rate gives no measure. */
static double offered_load(const struct sl_replay_result *result)
{
	double bits = 8.0 * (double)sl_counter_get(&result->counters->offered_wire_bytes);
	double seconds = (double)result->last_arrival_ns / SL_NS_PER_S;

	if (!is_paced(result) || !result->last_arrival_ns)
		return NAN;
	return bits / seconds / (double)result->egress.queue.rate_bps;
}

static void print_link(const struct sl_replay_result *result, FILE *file)
{
	const struct sl_egress_config *egress = &result->egress;
	const struct sl_thresholds *thresholds = &egress->queue.thresholds;

	fprintf(file, "link        %s, %s",
		is_paced(result) ? sl_show_rate((double)egress->queue.rate_bps).text : "unlimited",
		egress->discipline->name);
	if (!isnan(offered_load(result)))
		fprintf(file, ", offered load %.3g", offered_load(result));
	fprintf(file, "\nbuffer      %s used of %s\n",
		sl_show_bytes((double)result->peak_queued_bytes).text,
		sl_show_bytes((double)egress->buffer_bytes).text);
	if (!has_thresholds(result))
		return;
	fprintf(file, "thresholds  %s", thresholds->count ? "" : "none");
	for (uint32_t i = 0; i < thresholds->count; i++)
		fprintf(file, "%s%s", i ? "," : "", sl_show_exact(thresholds->max_bytes[i]).text);
	fputc('\n', file);
	if (egress->auto_thresholds)
		fprintf(file, "            %s\n", result->tuner->reason);
}

static double cpu_utilisation(const struct sl_replay_result *result)
{
	return (double)result->function_ns / (double)SL_MAX(result->last_departure_ns, 1);
}

static double link_utilisation(const struct sl_replay_result *result)
{
	return (double)sl_counter_get(&result->counters->sent_wire_bytes) *
	       sl_byte_ns(result->egress.queue.rate_bps) /
	       (double)SL_MAX(result->last_departure_ns, 1);
}

static void print_middlebox(const struct sl_replay_result *result, FILE *file)
{
	const struct sl_arbiter_type *arbiter = result->middlebox.config.arbiter;

	if (!result->middlebox.functions)
		return;
	fprintf(file, "middlebox   %s", arbiter->name);
	if (arbiter->mix)
		fprintf(file, " at fairness %.3g", result->fairness);
	fprintf(file, ", CPU %.1f%% busy, link %.1f%%\n", 100 * cpu_utilisation(result),
		100 * link_utilisation(result));
}

static void print_count(uint64_t count, const char *what, FILE *file)
{
	if (count)
		fprintf(file, ", %" PRIu64 " %s", count, what);
}

static void print_counts(const struct sl_replay_result *result, FILE *file)
{
	fprintf(file, "packets     %" PRIu64 " in %s, %" PRIu64 " sent in %s", result->packets,
		sl_show_time((double)result->last_arrival_ns).text, result->sent_packets,
		sl_show_time((double)result->last_departure_ns).text);
	for (unsigned reason = 0; reason < SL_DROP_COUNT; reason++) {
		if (result->dropped[reason])
			fprintf(file, ", %" PRIu64 " dropped (%s)", result->dropped[reason],
				sl_drop_names[reason]);
	}
	print_count(sl_counter_get(&result->counters->marked_packets), "marked with ECN", file);
	print_count(result->backdated_packets, "stamped out of order", file);
	fprintf(file, "\nmessages    %" PRIu64 " complete",
		sl_completions_total(result->messages.completions).messages);
	print_count(result->messages.damaged, "lost a packet (try a larger --buffer)", file);
	print_count(result->messages.unfinished, "without a last packet", file);
	fputc('\n', file);
}

static void print_functions(const struct sl_replay_result *result, FILE *file)
{
	json_t *status =
		json_pack("{so}", "functions", sl_steward_report_functions(&result->middlebox));

	sl_show_functions(status, file);
	json_decref(status);
}

void sl_replay_print(const struct sl_replay_result *const *results, size_t count, FILE *file)
{
	for (size_t i = 0; i < count; i++) {
		const struct sl_completions *completions = results[i]->messages.completions;

		fputs(i ? "\n" : "", file);
		print_link(results[i], file);
		print_middlebox(results[i], file);
		print_counts(results[i], file);
		print_functions(results[i], file);
		if (sl_completions_total(completions).messages) {
			fputc('\n', file);
			sl_completions_print(completions, file);
		}
	}
}

static void set_count(json_t *object, const char *key, uint64_t count)
{
	json_object_set_new(object, key, json_integer((json_int_t)count));
}

static void describe_link(const struct sl_replay_result *result, json_t *object)
{
	const struct sl_egress_config *egress = &result->egress;
	const struct sl_thresholds *thresholds = &egress->queue.thresholds;

	json_object_set_new(object, "scheduler", json_string(egress->discipline->name));
	json_object_set_new(object, "rate_bps",
			    is_paced(result) ? json_integer((json_int_t)egress->queue.rate_bps)
					     : json_null());
	json_object_set_new(object, "load", sl_json_number(offered_load(result)));
	json_object_set_new(object, "thresholds",
			    sl_json_u32_array(thresholds->max_bytes,
					      has_thresholds(result) ? thresholds->count : 0));
	json_object_set_new(object, "thresholds_reason", json_string(result->tuner->reason));
	set_count(object, "threshold_swaps", result->tuner->swaps);
	set_count(object, "peak_queued_bytes", result->peak_queued_bytes);
}

static void describe_middlebox(const struct sl_replay_result *result, json_t *object)
{
	if (!result->middlebox.functions)
		return;
	json_object_set_new(object, "middlebox",
			    json_pack("{ss sf sf sf}", "scheduler",
				      result->middlebox.config.arbiter->name, "fairness",
				      result->fairness, "cpu_utilisation", cpu_utilisation(result),
				      "link_utilisation", link_utilisation(result)));
	json_object_set_new(object, "functions", sl_steward_report_functions(&result->middlebox));
}

static json_t *describe(const struct sl_replay_result *result)
{
	json_t *object = json_object(), *dropped = json_object();

	describe_link(result, object);
	describe_middlebox(result, object);
	json_object_set_new(object, "seconds",
			    sl_json_number((double)result->last_departure_ns / SL_NS_PER_S));
	set_count(object, "rx_packets", result->packets);
	set_count(object, "tx_packets", result->sent_packets);
	for (unsigned reason = 0; reason < SL_DROP_COUNT; reason++) {
		if (result->dropped[reason])
			set_count(dropped, sl_drop_names[reason], result->dropped[reason]);
	}
	json_object_set_new(object, "dropped", dropped);
	set_count(object, "marked_packets", sl_counter_get(&result->counters->marked_packets));
	set_count(object, "backdated_packets", result->backdated_packets);
	set_count(object, "damaged_messages", result->messages.damaged);
	set_count(object, "unfinished_messages", result->messages.unfinished);
	sl_completions_to_json(result->messages.completions, object);
	return object;
}

json_t *sl_replay_json(const struct sl_replay_result *const *results, size_t count)
{
	json_t *object = describe(results[0]), *compared = json_array();

	for (size_t i = 1; i < count; i++)
		json_array_append_new(compared, describe(results[i]));
	json_object_set_new(object, "compared", compared);
	return object;
}

void sl_replay_plot(const struct sl_replay_result *const *results, size_t count,
		    struct sl_plot *plot)
{
	sl_plot_panel(plot, "Slowdown by message size", sl_axis_bytes, sl_axis_slowdown);
	for (size_t i = 0; i < count; i++)
		sl_plot_slowdowns(plot, results[i]->egress.discipline->name,
				  results[i]->messages.completions);
}
