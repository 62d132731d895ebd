/* Serves GET /metrics to Prometheus. libmicrohttpd runs in the caller's loop and starts no thread.
 * When every place is taken, the oldest connection makes way. Owned by the control thread. */
#pragma once

#include <sys/socket.h>

#include "base/error.h"
#include "base/json.h"

#define SL_EXPORTER_CLIENTS_MAX 64
#define SL_EXPORTER_REQUEST_MAX_BYTES 32768

/* A new status document. */
typedef json_t *sl_status_fn(void *context);

struct sl_exporter;

struct sl_exporter *sl_exporter_create(const struct sockaddr_storage *address, sl_status_fn *status,
				       void *context, struct sl_error *error);
void sl_exporter_destroy(struct sl_exporter *exporter);

/* sl_exporter_serve() is due when the descriptor is readable, and after the timeout. */
int sl_exporter_fd(const struct sl_exporter *exporter);
uint64_t sl_exporter_timeout_ns(const struct sl_exporter *exporter);
void sl_exporter_serve(struct sl_exporter *exporter);
