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
	/* Waiting for functions. */                                                               \
	X(FLOW_QUEUE_FULL, "flow_queue_full")                                                      \
	X(MIDDLEBOX_FULL, "middlebox_full")                                                        \
	/* By a function. */                                                                       \
	X(MALFORMED, "malformed")                                                                  \
	X(BAD_IP_CHECKSUM, "bad_ip_checksum")                                                      \
	X(BAD_TCP_CHECKSUM, "bad_tcp_checksum")                                                    \
	X(BAD_UDP_CHECKSUM, "bad_udp_checksum")                                                    \
	X(BAD_ICRC, "bad_icrc")                                                                    \
	X(ESP_UNSUPPORTED, "esp_unsupported")                                                      \
	X(ESP_EXHAUSTED, "esp_exhausted")                                                          \
	X(ESP_UNKNOWN_SPI, "esp_unknown_spi")                                                      \
	X(ESP_AUTH_FAILED, "esp_auth_failed")                                                      \
	X(ESP_REPLAYED, "esp_replayed")                                                            \
	X(ESP_DUMMY, "esp_dummy")                                                                  \
	X(CRYPTO_FAILED, "crypto_failed")                                                          \
	X(PLUGIN, "plugin")                                                                        \
	/* At the port that was to send it. */                                                     \
	X(NO_MBUF, "no_mbuf")                                                                      \
	X(TOO_LONG, "too_long")                                                                    \
	X(BUFFER_FULL, "buffer_full")                                                              \
	X(PUSHED_OUT, "pushed_out")                                                                \
	X(RED, "red")                                                                              \
	X(OVER_FAIR_SHARE, "over_fair_share")                                                      \
	X(DEVICE_REFUSED, "device_refused")                                                        \
	X(SHUTDOWN, "shutdown")

enum sl_drop {
#define X(enumerator, name) SL_DROP_##enumerator,
	SL_DROP_REASONS(X)
#undef X
	SL_DROP_COUNT
};

extern const char *const sl_drop_names[SL_DROP_COUNT];
