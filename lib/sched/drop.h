/* Why a packet was not sent. Every packet that is received is sent, queued or counted here. */
#pragma once

/* The enumerator, and the name in reports. */
#define SL_DROP_REASONS(X)                                                                         \
	/* At the port that received it. */                                                        \
	X(RUNT, "runt")                                                                            \
	X(TRUNCATED, "truncated")                                                                  \
	X(SAME_PORT, "same_port")                                                                  \
	X(LINK_LOCAL, "link_local")                                                                \
	X(NO_DESTINATION, "no_destination")                                                        \
	/* At the port that was to send it. */                                                     \
	X(NO_MBUF, "no_mbuf")                                                                      \
	X(TOO_LONG, "too_long")                                                                    \
	X(BUFFER_FULL, "buffer_full")                                                              \
	X(PUSHED_OUT, "pushed_out")                                                                \
	X(DEVICE_REFUSED, "device_refused")                                                        \
	X(SHUTDOWN, "shutdown")

enum sl_drop {
#define X(enumerator, name) SL_DROP_##enumerator,
	SL_DROP_REASONS(X)
#undef X
	SL_DROP_COUNT
};

extern const char *const sl_drop_names[SL_DROP_COUNT];
