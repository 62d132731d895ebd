#include "base/units.h"

#include <ctype.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define WHOLE_MAX 9e18 /* fits in 63 bits */

struct unit {
	const char *name;
	double factor;
};

/* A number and whatever follows it. */
struct quantity {
	double number;
	char *unit;
	char storage[64];
};

static bool comma_may_group_thousands(const char *text, const char *comma)
{
	return strspn(comma + 1, "0123456789") == 3 && comma > text && comma - text <= 3 &&
	       *text != '0';
}

static bool split(const char *text, struct quantity *quantity, const char *example,
		  struct sl_error *error)
{
	char *copy = quantity->storage;
	const char *start = text + strspn(text, " \t");
	size_t length = strlen(start);

	while (length && isspace((unsigned char)start[length - 1]))
		length--;
	if (length >= sizeof(quantity->storage))
		return sl_fail(error, "\"%.40s...\": too long for a number (try %s)", text,
			       example);
	memcpy(copy, start, length);
	copy[length] = '\0';

	char *comma = strchr(copy, ',');

	if (comma && comma_may_group_thousands(copy, comma))
		return sl_fail(error,
			       "\"%s\": the comma is ambiguous (leave it out, or write a point)",
			       text);
	if (comma)
		*comma = '.';

	char *end;

	quantity->number = strtod(copy, &end);
	if (end == copy || !isfinite(quantity->number))
		return sl_fail(error, "\"%s\": not a number (try %s)", text, example);
	quantity->unit = end + strspn(end, " \t");
	return true;
}

/* Moves a leading K, Mi and so on from the unit into the number. */
static void apply_prefix(struct quantity *quantity)
{
	static const char prefixes[] = "kmgt";
	char *unit = quantity->unit;
	const char *prefix = *unit ? strchr(prefixes, tolower((unsigned char)*unit)) : NULL;

	if (!prefix)
		return;

	bool binary = tolower((unsigned char)unit[1]) == 'i';

	quantity->number *= pow(binary ? 1024 : 1000, (double)(prefix - prefixes + 1));
	quantity->unit += binary ? 2 : 1;
}

/* UNITS ends with a NULL name. */
static bool apply_unit(const char *text, struct quantity *quantity, const struct unit *units,
		       const char *example, struct sl_error *error)
{
	for (const struct unit *unit = units; unit->name; unit++) {
		if (!strcasecmp(quantity->unit, unit->name)) {
			quantity->number *= unit->factor;
			return true;
		}
	}
	return sl_fail(error, "\"%s\": %s (try %s)", text,
		       *quantity->unit ? "unknown unit" : "needs a unit", example);
}

static bool check_range(const char *text, double number, const char *example,
			struct sl_error *error)
{
	if (number < 0 || number > WHOLE_MAX)
		return sl_fail(error, "\"%s\": %s (try %s)", text,
			       number < 0 ? "cannot be negative" : "too large", example);
	return true;
}

static bool parse_whole(const char *text, const struct unit *units, const char *example,
			uint64_t *value, struct sl_error *error)
{
	struct quantity quantity;

	if (!split(text, &quantity, example, error))
		return false;

	bool plain = !*quantity.unit;

	apply_prefix(&quantity);
	if (!apply_unit(text, &quantity, units, example, error) ||
	    !check_range(text, quantity.number, example, error))
		return false;
	if (plain && quantity.number != floor(quantity.number))
		return sl_fail(error, "\"%s\": not a whole number (try %s)", text, example);
	*value = (uint64_t)llround(quantity.number);
	return true;
}

bool sl_parse_number(const char *text, double *number, struct sl_error *error)
{
	struct quantity quantity;

	if (!split(text, &quantity, "0.9", error))
		return false;

	bool percent = !strcmp(quantity.unit, "%");

	if (*quantity.unit && !percent)
		return sl_fail(error, "\"%s\": not a number (try 0.9)", text);
	*number = percent ? quantity.number / 100 : quantity.number;
	return true;
}

bool sl_parse_count(const char *text, uint64_t *count, struct sl_error *error)
{
	static const struct unit units[] = { { "", 1 }, { 0 } };

	return parse_whole(text, units, "200 or 64K", count, error);
}

bool sl_parse_bytes(const char *text, uint64_t *bytes, struct sl_error *error)
{
	static const struct unit units[] = {
		{ "", 1 }, { "b", 1 }, { "byte", 1 }, { "bytes", 1 }, { 0 },
	};

	return parse_whole(text, units, "1500, 32K or 8Mi", bytes, error);
}

bool sl_parse_rate(const char *text, uint64_t *rate_bps, struct sl_error *error)
{
	static const struct unit units[] = {
		{ "", 1 }, { "bps", 1 }, { "b/s", 1 }, { "bit", 1 }, { "bit/s", 1 }, { 0 },
	};

	if (strstr(text, "B/s"))
		return sl_fail(error, "\"%s\": rates are in bits, not bytes (try 10G)", text);
	if (!parse_whole(text, units, "10G", rate_bps, error))
		return false;
	if (*rate_bps < SL_RATE_MIN_BPS || *rate_bps > SL_RATE_MAX_BPS)
		return sl_fail(error, "\"%s\": not between 1K and 10T bit/s (try 10G)", text);
	return true;
}

bool sl_parse_bool(const char *text, bool *value, struct sl_error *error)
{
	static const char *const words[] = { "off", "on", "no", "yes", "false", "true", "0", "1" };

	for (size_t i = 0; i < SL_COUNT(words); i++) {
		if (!strcasecmp(text, words[i])) {
			*value = i % 2;
			return true;
		}
	}
	return sl_fail(error, "\"%s\": write on or off", text);
}

static bool parse_time(const char *text, bool bare_is_seconds, double *time_ns,
		       struct sl_error *error)
{
	static const struct unit units[] = {
		{ "", 1e9 },	    { "ns", 1 },     { "us", 1e3 }, { "\u00b5s", 1e3 },
		{ "\u03bcs", 1e3 }, { "ms", 1e6 },   { "s", 1e9 },  { "sec", 1e9 },
		{ "min", 60e9 },    { "h", 3600e9 }, { 0 },
	};
	static const char example[] = "8.5us, 5ms or 2s";
	struct quantity quantity;

	if (!split(text, &quantity, example, error))
		return false;

	bool may_be_bare = bare_is_seconds || quantity.number == 0;

	if (!apply_unit(text, &quantity, may_be_bare ? units : units + 1, example, error) ||
	    !check_range(text, quantity.number, example, error))
		return false;
	*time_ns = quantity.number;
	return true;
}

bool sl_parse_time(const char *text, double *time_ns, struct sl_error *error)
{
	return parse_time(text, false, time_ns, error);
}

bool sl_parse_duration(const char *text, uint64_t *duration_ns, struct sl_error *error)
{
	double time_ns;

	if (!parse_time(text, true, &time_ns, error))
		return false;
	*duration_ns = (uint64_t)llround(time_ns);
	return true;
}

/* NAMES are successive powers of 1000, ending with NULL. */
static struct sl_shown show(double value, const char *const *names)
{
	struct sl_shown shown;

	for (; fabs(value) >= 999.5 && names[1]; names++)
		value /= 1000;
	if (fabs(value) >= 999.5)
		snprintf(shown.text, sizeof(shown.text), "%.6g%s", value, *names);
	else
		snprintf(shown.text, sizeof(shown.text), "%.3g%s", value, *names);
	return shown;
}

struct sl_shown sl_show_bytes(double bytes)
{
	return show(bytes, (const char *const[]){ " B", " KB", " MB", " GB", " TB", NULL });
}

struct sl_shown sl_show_rate(double rate_bps)
{
	return show(rate_bps, (const char *const[]){ " bit/s", " kbit/s", " Mbit/s", " Gbit/s",
						     " Tbit/s", NULL });
}

struct sl_shown sl_show_time(double time_ns)
{
	return show(time_ns, (const char *const[]){ " ns", " us", " ms", " s", NULL });
}

struct sl_shown sl_show_count(double count)
{
	return show(count, (const char *const[]){ "", "K", "M", "G", "T", NULL });
}

struct sl_shown sl_show_exact(uint64_t value)
{
	static const char *const suffixes[] = { "", "K", "M", "G", "T" };
	struct sl_shown shown;
	size_t power = 0;

	for (; value && value % 1000 == 0 && power + 1 < SL_COUNT(suffixes); power++)
		value /= 1000;
	snprintf(shown.text, sizeof(shown.text), "%" PRIu64 "%s", value, suffixes[power]);
	return shown;
}
