#include "sched/drop.h"

#define X(enumerator, name) [SL_DROP_##enumerator] = (name),
const char *const sl_drop_names[SL_DROP_COUNT] = { SL_DROP_REASONS(X) };
