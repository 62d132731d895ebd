#include "base/json.h"

#include <math.h>
#include <stdlib.h>

#include "base/memory.h"

json_t *sl_json_number(double number)
{
	return isfinite(number) ? json_real(number) : json_null();
}

json_t *sl_json_text(const char *text)
{
	json_t *value = text ? json_string(text) : json_null();

	if (value || !text)
		return value;

	char *ascii = sl_strdup(text);

	for (char *c = ascii; *c; c++) {
		if (*c & 0x80)
			*c = '?';
	}
	value = json_string(ascii);
	free(ascii);
	return value;
}

json_t *sl_json_u32_array(const uint32_t *values, size_t count)
{
	json_t *array = json_array();

	for (size_t i = 0; i < count; i++)
		json_array_append_new(array, json_integer(values[i]));
	return array;
}

void sl_json_print(json_t *value, FILE *file)
{
	json_dumpf(value, file, JSON_REAL_PRECISION(15));
	fputc('\n', file);
	json_decref(value);
}
