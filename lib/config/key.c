#include "config/key.h"

#include <ctype.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/suggest.h"
#include "base/units.h"

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "an integer's low bytes come first");

static void store(const struct sl_key *key, void *field, uint64_t value)
{
	memcpy(field, &value, key->size);
}

static uint64_t load(const struct sl_key *key, const void *field)
{
	uint64_t value = 0;

	memcpy(&value, field, key->size);
	return value;
}

static struct sl_shown show_whole(uint64_t value)
{
	struct sl_shown shown = sl_show_exact(value);

	if (value % 1000 && value % (1 << 20) == 0)
		snprintf(shown.text, sizeof(shown.text), "%" PRIu64 "Mi", value >> 20);
	else if (value % 1000 && value % (1 << 10) == 0)
		snprintf(shown.text, sizeof(shown.text), "%" PRIu64 "Ki", value >> 10);
	return shown;
}

static struct sl_shown show_time(uint64_t time_ns)
{
	static const char *const units[] = { "ns", "us", "ms", "s" };
	struct sl_shown shown;
	size_t unit = 0;

	for (; time_ns % 1000 == 0 && unit + 1 < SL_COUNT(units); unit++)
		time_ns /= 1000;
	snprintf(shown.text, sizeof(shown.text), "%" PRIu64 "%s", time_ns, units[unit]);
	return shown;
}

static bool store_within_limits(const struct sl_key *key, const char *text, uint64_t value,
				struct sl_shown (*show)(uint64_t), void *field,
				struct sl_error *error)
{
	uint64_t max = key->max ? (uint64_t)key->max : UINT64_MAX >> (64 - 8 * key->size);

	if (value < (uint64_t)key->min)
		return sl_fail(error, "\"%s\": too small (write %s or more)", text,
			       show((uint64_t)key->min).text);
	if (value > max)
		return sl_fail(error, "\"%s\": too large (write %s or less)", text, show(max).text);
	store(key, field, value);
	return true;
}

static bool parse_count(const struct sl_key *key, const char *text, void *field,
			struct sl_error *error)
{
	uint64_t count;

	return sl_parse_count(text, &count, error) &&
	       store_within_limits(key, text, count, show_whole, field, error);
}

static bool parse_bytes(const struct sl_key *key, const char *text, void *field,
			struct sl_error *error)
{
	uint64_t bytes;

	return sl_parse_bytes(text, &bytes, error) &&
	       store_within_limits(key, text, bytes, show_whole, field, error);
}

static bool parse_rate(const struct sl_key *key, const char *text, void *field,
		       struct sl_error *error)
{
	uint64_t rate_bps;

	return sl_parse_rate(text, &rate_bps, error) &&
	       store_within_limits(key, text, rate_bps, show_whole, field, error);
}

static void print_whole(const struct sl_key *key, const void *field, FILE *file)
{
	fputs(show_whole(load(key, field)).text, file);
}

static bool parse_time(const struct sl_key *key, const char *text, void *field,
		       struct sl_error *error)
{
	double time_ns;

	return sl_parse_time(text, &time_ns, error) &&
	       store_within_limits(key, text, (uint64_t)llround(time_ns), show_time, field, error);
}

static void print_time(const struct sl_key *key, const void *field, FILE *file)
{
	fputs(show_time(load(key, field)).text, file);
}

static bool parse_choice(const struct sl_key *key, const char *text, void *field,
			 struct sl_error *error)
{
	unsigned index;

	if (!sl_parse_choice(text, key->choices, &index, error))
		return false;
	store(key, field, index);
	return true;
}

static void print_choice(const struct sl_key *key, const void *field, FILE *file)
{
	fputs(key->choices[load(key, field)], file);
}

static bool parse_bool(SL_UNUSED const struct sl_key *key, const char *text, void *field,
		       struct sl_error *error)
{
	return sl_parse_bool(text, field, error);
}

static void print_bool(SL_UNUSED const struct sl_key *key, const void *field, FILE *file)
{
	fputs(*(const bool *)field ? "on" : "off", file);
}

static bool parse_number(const struct sl_key *key, const char *text, void *field,
			 struct sl_error *error)
{
	double *number = field;

	if (!sl_parse_number(text, number, error))
		return false;
	if (*number < key->min)
		return sl_fail(error, "\"%s\": too small (write %g or more)", text, key->min);
	if (key->max && *number > key->max)
		return sl_fail(error, "\"%s\": too large (write %g or less)", text, key->max);
	return true;
}

static void print_number(SL_UNUSED const struct sl_key *key, const void *field, FILE *file)
{
	fprintf(file, "%.15g", *(const double *)field);
}

static bool parse_text(const struct sl_key *key, const char *text, void *field,
		       struct sl_error *error)
{
	if (strlen(text) >= key->size)
		return sl_fail(error, "\"%.40s...\": too long (write at most %zu bytes)", text,
			       key->size - 1);
	memcpy(field, text, strlen(text) + 1);
	return true;
}

static void print_text(SL_UNUSED const struct sl_key *key, const void *field, FILE *file)
{
	fputs(field, file);
}

const struct sl_type sl_type_count = { "N", parse_count, print_whole };
const struct sl_type sl_type_bytes = { "BYTES", parse_bytes, print_whole };
const struct sl_type sl_type_rate = { "RATE", parse_rate, print_whole };
const struct sl_type sl_type_time = { "TIME", parse_time, print_time };
const struct sl_type sl_type_choice = { "NAME", parse_choice, print_choice };
const struct sl_type sl_type_bool = { "on|off", parse_bool, print_bool };
const struct sl_type sl_type_number = { "NUMBER", parse_number, print_number };
const struct sl_type sl_type_text = { "TEXT", parse_text, print_text };
const struct sl_type sl_type_path = { "PATH", parse_text, print_text };

/* People switch things off in several words, and any of them will do for a key that has one. */
static bool is_word(const struct sl_key *key, const char *text)
{
	static const char *const negatives[] = { "off", "none", "no", "false" };
	bool key_negative = false, text_negative = false;

	for (size_t i = 0; i < SL_COUNT(negatives); i++) {
		key_negative |= !strcmp(key->word, negatives[i]);
		text_negative |= !strcasecmp(text, negatives[i]);
	}
	return !strcasecmp(text, key->word) || (key_negative && text_negative);
}

static void store_word(const struct sl_key *key, void *field)
{
	if (!key->word_value)
		return;
	if (key->type == &sl_type_number)
		*(double *)field = key->word_value;
	else
		store(key, field,
		      isinf(key->word_value) ? UINT64_MAX : (uint64_t)(int64_t)key->word_value);
}

static bool holds_word(const struct sl_key *key, const void *field)
{
	void *word = sl_alloc(key->size, 1);

	store_word(key, word);

	bool same = !memcmp(field, word, key->size);

	free(word);
	return same;
}

bool sl_key_parse(const struct sl_key *key, const char *text, void *field, struct sl_error *error)
{
	if (!*text)
		return sl_fail(error, "%s has no value (write one, or leave the key out)",
			       key->name);
	if (strlen(text) >= SL_VALUE_BYTES)
		return sl_fail(error, "%s \"%.40s...\": too long (write at most %d bytes)",
			       key->name, text, SL_VALUE_BYTES - 1);
	memset(field, 0, key->size);
	if (key->word && is_word(key, text)) {
		store_word(key, field);
		return true;
	}
	if (key->type->parse(key, text, field, error))
		return true;
	if (key->word && isalpha((unsigned char)*text))
		sl_error_set(error, "%s; it may also be \"%s\"", error->text, key->word);
	return sl_error_prefix(error, "%s ", key->name);
}

char *sl_key_show(const struct sl_key *key, const void *field)
{
	char *text = NULL;
	size_t length;

	if (key->word && holds_word(key, field))
		return sl_strdup(key->word);

	FILE *file = open_memstream(&text, &length);

	if (!file)
		abort(); /* out of memory, as in sl_alloc() */
	key->type->print(key, field, file);
	fclose(file);
	return text;
}

bool sl_key_same(const struct sl_key *key, const void *field, const void *other_field)
{
	char *text = sl_key_show(key, field), *other_text = sl_key_show(key, other_field);
	bool same = !strcmp(text, other_text);

	free(text);
	free(other_text);
	return same;
}
