/* Tells systemd how the service is, if $NOTIFY_SOCKET says where. See sd_notify(3). */
#pragma once

void sl_notify_ready(const char *status);
void sl_notify_reloading(void);
void sl_notify_stopping(void);
