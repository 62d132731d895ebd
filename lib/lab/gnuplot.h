/* Runs gnuplot. Private to lib/lab. */
#pragma once

#include <stdio.h>

#include "base/error.h"

/* Prints TEXT as a string of gnuplot's language, in which nothing is expanded or run. */
void sl_gnuplot_quote(const char *text, FILE *script);

/* Copies what SCRIPT draws to PICTURE, unless that is NULL. The caller checks it for errors. */
bool sl_gnuplot_run(const char *script, FILE *picture, struct sl_error *error);
