/* Quantities as people write and read them.
 *
 * K, M, G and T are powers of 1000; Ki, Mi, Gi and Ti of 1024. Letter case and a space before the
 * unit do not matter. An error starts with the quoted text, so the caller prefixes the name. */
#pragma once

#include "base/error.h"

#define SL_RATE_MIN_BPS UINT64_C(1000)
#define SL_RATE_MAX_BPS UINT64_C(10000000000000)

/* A finite number, such as 0.9, 1e-3 or 85%. A decimal comma is read as a point, except where it
 * might separate thousands ("1,500"), which is refused. */
bool sl_parse_number(const char *text, double *number, struct sl_error *error);
bool sl_parse_count(const char *text, uint64_t *count, struct sl_error *error);	  /* 200, 64K */
bool sl_parse_bytes(const char *text, uint64_t *bytes, struct sl_error *error);	  /* 5K, 8MiB */
bool sl_parse_rate(const char *text, uint64_t *rate_bps, struct sl_error *error); /* 10G, 10gbit */
bool sl_parse_bool(const char *text, bool *value, struct sl_error *error);	  /* on, no */

/* A time such as 5ms or 8.5us. Only zero may go without a unit. */
bool sl_parse_time(const char *text, double *time_ns, struct sl_error *error);
/* The same, but a bare number is seconds. */
bool sl_parse_duration(const char *text, uint64_t *duration_ns, struct sl_error *error);

/* Text that is returned by value, to be used within the expression:
 * printf("%s", sl_show_rate(rate_bps).text). */
struct sl_shown {
	char text[32];
};

/* For reading: three significant digits and a unit, such as "1.54 MB", "100 Gbit/s", "8.5 us". */
struct sl_shown sl_show_bytes(double bytes);
struct sl_shown sl_show_rate(double rate_bps);
struct sl_shown sl_show_time(double time_ns);
struct sl_shown sl_show_count(double count);

/* For configurations: the shortest text that parses back to the same value, such as "5K". */
struct sl_shown sl_show_exact(uint64_t value);
