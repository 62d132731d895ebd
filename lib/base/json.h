/* jansson, with the cases in which it would return NULL made harmless. */
#pragma once

#include <jansson.h>
#include <stdio.h>

#include "base/common.h"

/* null for infinity and NaN, which JSON lacks. */
json_t *sl_json_number(double number);
/* null for NULL. Bytes that are not UTF-8, as a file's name may have, become "?". */
json_t *sl_json_text(const char *text);
json_t *sl_json_u32_array(const uint32_t *values, size_t count);

/* Prints the value on one line, and releases it. */
void sl_json_print(json_t *value, FILE *file);
