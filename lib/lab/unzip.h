/* Input that may be gzipped, as an ordinary stream. */
#pragma once

#include <stdio.h>

#include "base/error.h"

/* PATH may be "-" for standard input. Close it with fclose(). Damaged gzip data is a read error,
 * EBADMSG, and data that stops early is an early end. */
FILE *sl_unzip_open(const char *path, struct sl_error *error);
