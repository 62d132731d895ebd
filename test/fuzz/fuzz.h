/* What the libFuzzer targets share. Each checks properties too, and not only that nothing crashes.
 */
#pragma once

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "config/config.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

#define REQUIRE(condition)                                                                         \
	do {                                                                                       \
		if (!(condition)) {                                                                \
			fprintf(stderr, "%s:%d: %s is false\n", __FILE__, __LINE__, #condition);   \
			abort();                                                                   \
		}                                                                                  \
	} while (0)

/* The path of a file in memory that holds these bytes, until the next call. */
const char *fuzz_file(const void *data, size_t size);

/* An error must say something, on one line that cannot drive a terminal. */
void fuzz_check_error(const struct sl_error *error);

/* Sends RECORDS through an ingress and an egress. Each is a frame behind four bytes: its held
 * length (two, big-endian), how much a capture cut from it, and the pause after it.
 *
 * Vector and scalar code must agree, each flow stay in order, each packet be sent or dropped once,
 * and no byte change but by marking. */
void fuzz_pipeline(const struct sl_egress_config *settings, const uint8_t *records, size_t size);

/* A configuration that was accepted must work, and read back from its own settings as itself. */
void fuzz_check_config(const struct sl_config *config);
