/* cmocka, with the headers that it expects and the assertions that it lacks. */
#pragma once

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

/* Defines a test case, which is then listed with cmocka_unit_test(). */
#define TEST(name) static void name(void **state __attribute__((unused)))

#define assert_near(value, expected, tolerance)                                                    \
	do {                                                                                       \
		double value_ = (value), expected_ = (expected);                                   \
		if (!(fabs(value_ - expected_) <= (tolerance)))                                    \
			fail_msg("%s is %.12g, not %.12g", #value, value_, expected_);             \
	} while (0)

#define assert_contains(text, part)                                                                \
	do {                                                                                       \
		if (!strstr((text), (part)))                                                       \
			fail_msg("\"%s\" lacks \"%s\"", (text), (part));                           \
	} while (0)

/* Runs the statement for scalar code, and for each width of vector code that this processor has. */
#define FOR_EACH_VERSION(vectors)                                                                  \
	for (enum sl_vectors vectors = SL_SCALAR; (vectors) <= sl_cpu_vectors(); (vectors)++)
