/* What the host says of itself in /sys and /proc.
 *
 * Every path is taken below $SHORTLANE_HOST_ROOT, if that is set, so that a made-up host can be
 * examined. Text is returned by value, and is empty where there is no such file. */
#pragma once

#include <limits.h>

#include "base/common.h"

struct sl_sysfs {
	char text[PATH_MAX];
};

struct sl_sysfs sl_sysfs_path(const char *format, ...) SL_PRINTF(1, 2);

/* These take a path from sl_sysfs_path(). */
struct sl_sysfs sl_sysfs_line(struct sl_sysfs path);
/* The last part of a link's target. */
struct sl_sysfs sl_sysfs_link(struct sl_sysfs path);
/* Decimal, or hexadecimal after 0x; -1 if there is none. */
long sl_sysfs_number(struct sl_sysfs path);
/* Whether a list such as "0-3,8" has NUMBER. */
bool sl_sysfs_lists(struct sl_sysfs path, uint32_t number);
