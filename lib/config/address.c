/* An address to listen at: 9791, 0.0.0.0:9791, [::1]:9791, or "on". What is left out is loopback,
 * or the default port. */
#include <arpa/inet.h>
#include <string.h>

#include "base/units.h"
#include "config/types.h"

#define DEFAULT_PORT 9791

union address {
	struct sockaddr_in ipv4;
	struct sockaddr_in6 ipv6;
};

/* Cuts the port from TEXT, and returns the host. */
static const char *split(char *text, const char **port)
{
	char *colon = strrchr(text, ':'), *bracket = strchr(text, ']');

	if (*text == '[' && bracket && (!bracket[1] || colon == bracket + 1)) {
		*port = bracket[1] ? colon + 1 : NULL;
		*bracket = '\0';
		return text + 1;
	}
	if (colon && colon == strchr(text, ':')) {
		*colon = '\0';
		*port = colon + 1;
		return text;
	}
	*port = text[strspn(text, "0123456789")] ? NULL : text;
	return *port ? "" : text;
}

static bool parse(SL_UNUSED const struct sl_key *key, const char *text, void *field,
		  struct sl_error *error)
{
	union address *address = field;
	char copy[SL_VALUE_BYTES];
	const char *port_text;
	uint32_t port = DEFAULT_PORT, last = port;
	bool is_on;

	snprintf(copy, sizeof(copy), "%s", text);

	const char *host = split(copy, &port_text);

	if (port_text &&
	    !(sl_parse_range(port_text, UINT16_MAX, &port, &last) && port && port == last))
		return sl_fail(error, "\"%.60s\": the port must be from 1 to 65535", text);
	if (!*host || !strcasecmp(host, "localhost") ||
	    (sl_parse_bool(host, &is_on, error) && is_on))
		host = "127.0.0.1";
	if (inet_pton(AF_INET, host, &address->ipv4.sin_addr) == 1) {
		address->ipv4.sin_family = AF_INET;
		address->ipv4.sin_port = htons(port);
		return true;
	}
	address->ipv6.sin6_family = AF_INET6;
	address->ipv6.sin6_port = htons(port);
	return inet_pton(AF_INET6, host, &address->ipv6.sin6_addr) == 1 ||
	       sl_fail(error,
		       "\"%.60s\": not a port or a numeric address (try %d, or 0.0.0.0:%d for "
		       "all of this host's)",
		       text, DEFAULT_PORT, DEFAULT_PORT);
}

static void print(SL_UNUSED const struct sl_key *key, const void *field, FILE *file)
{
	const union address *address = field;
	char host[INET6_ADDRSTRLEN];

	if (address->ipv4.sin_family == AF_INET)
		fprintf(file, "%s:%u",
			inet_ntop(AF_INET, &address->ipv4.sin_addr, host, sizeof(host)),
			ntohs(address->ipv4.sin_port));
	else
		fprintf(file, "[%s]:%u",
			inet_ntop(AF_INET6, &address->ipv6.sin6_addr, host, sizeof(host)),
			ntohs(address->ipv6.sin6_port));
}

const struct sl_type sl_type_address = { "[ADDRESS:]PORT", parse, print };
