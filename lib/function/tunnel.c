#include "function/tunnel.h"

#include <arpa/inet.h>
#include <ctype.h>
#include <sys/stat.h>

#include "base/memory.h"
#include "base/text.h"
#include "base/units.h"
#include "function/settings.h"
#include "function/window.h"
#include "wire/frame.h"

enum {
	KEY_FILE_MAX_BYTES = 65536,
	SPI_MIN = 256, /* those below are reserved */
};

#define HEX_DIGITS "0123456789abcdefABCDEF"

/* RFC 4106; and RFC 3602 with RFC 2404 or RFC 4868. */
static const struct sl_cipher ciphers[] = {
	{ "aes-128-gcm", 0, 16, SL_GCM_SALT_BYTES, 8, 4, 16 },
	{ "aes-256-gcm", 0, 32, SL_GCM_SALT_BYTES, 8, 4, 16 },
	{ "aes-128-cbc-sha1", RTE_CRYPTO_AUTH_SHA1_HMAC, 16, 20, 16, 16, 12 },
	{ "aes-128-cbc-sha256", RTE_CRYPTO_AUTH_SHA256_HMAC, 16, 32, 16, 16, 16 },
};

const char *const sl_tunnel_keys[] = {
	"source", "destination",   "spi",	"key-file", "cipher",
	"esn",	  "replay-window", "state-dir", "driver",   NULL,
};

static bool read_choices(const struct sl_function *function, struct sl_tunnel *tunnel,
			 struct sl_error *error)
{
	const char *names[SL_COUNT(ciphers) + 1] = { 0 }, *esn = sl_setting(function, "esn");
	unsigned cipher = 0, driver = SL_CRYPTO_AUTO;

	for (unsigned i = 0; i < SL_COUNT(ciphers); i++)
		names[i] = ciphers[i].name;
	if (!sl_setting_choice(function, "cipher", names, &cipher, error) ||
	    !sl_setting_choice(function, "driver", sl_crypto_driver_names, &driver, error))
		return false;
	tunnel->cipher = &ciphers[cipher];
	tunnel->driver = driver;
	if (esn && !sl_parse_bool(esn, &tunnel->has_esn, error))
		return sl_setting_blame(function, "esn", error);
	tunnel->window_packets = SL_WINDOW_MAX_PACKETS;
	/* The high half of an extended number is inferred from the window. */
	return sl_setting_count(function, "replay-window", tunnel->has_esn ? 64 : 0,
				SL_WINDOW_MAX_PACKETS, &tunnel->window_packets, error);
}

static bool read_address(const struct sl_function *function, const char *key,
			 struct sl_tunnel *tunnel, struct sl_error *error)
{
	const char *text = sl_setting_required(function, key, "192.0.2.1", error);

	if (!text)
		return false;

	bool is_ipv6 = strchr(text, ':');
	uint32_t bytes = is_ipv6 ? 16 : 4, offset = tunnel->address_bytes;

	if (inet_pton(is_ipv6 ? AF_INET6 : AF_INET, text, tunnel->addresses + offset) != 1) {
		sl_error_set(error, "\"%s\": not an IPv4 or IPv6 address (try 192.0.2.1)", text);
		return sl_setting_blame(function, key, error);
	}
	if (offset && offset != bytes) {
		sl_error_set(error, "\"%s\": both ends must be IPv4, or both IPv6", text);
		return sl_setting_blame(function, key, error);
	}
	tunnel->address_bytes = bytes;
	tunnel->header_bytes = is_ipv6 ? SL_IPV6_BYTES : SL_IPV4_BYTES;
	return true;
}

static const char *skip_hex_prefix(const char *text)
{
	return strncasecmp(text, "0x", 2) ? text : text + 2;
}

static bool read_spi(const struct sl_function *function, struct sl_tunnel *tunnel,
		     struct sl_error *error)
{
	const char *text = sl_setting_required(function, "spi", "0x1000", error);
	char *end;

	if (!text)
		return false;

	unsigned long long spi = strtoull(text, &end, skip_hex_prefix(text) == text ? 10 : 16);

	if (*end || spi < SPI_MIN || spi > UINT32_MAX) {
		sl_error_set(error, "\"%s\": write a number from 256 to 0xffffffff", text);
		return sl_setting_blame(function, "spi", error);
	}
	tunnel->spi = spi;
	return true;
}

/* No error may quote the file. */
static bool parse_key(struct sl_text *text, struct sl_tunnel *tunnel, struct sl_error *error)
{
	unsigned wanted_bytes = tunnel->cipher->key_bytes + tunnel->cipher->extra_key_bytes;
	unsigned digits = 0;

	for (char *line, *rest; (line = sl_text_next_line(text));) {
		line[strcspn(line, "#;")] = '\0';
		for (const char *word; (word = strtok_r(line, " \t", &rest)); line = NULL) {
			word = skip_hex_prefix(word);
			if (word[strspn(word, HEX_DIGITS)])
				return sl_fail(error, "%s:%u: only hexadecimal digits belong here",
					       text->name, text->line);
			for (; *word; word++, digits++) {
				unsigned value =
					isdigit(*word) ? *word - '0' : tolower(*word) - 'a' + 10;

				if (digits / 2 < wanted_bytes)
					tunnel->key[digits / 2] |= value << (digits % 2 ? 0 : 4);
			}
		}
	}
	if (digits == 2 * wanted_bytes)
		return true;
	return sl_fail(error,
		       "%s has %u hexadecimal digits, and %s needs %u (make a key with "
		       "\"openssl rand -hex %u\")",
		       text->name, digits, tunnel->cipher->name, 2 * wanted_bytes, wanted_bytes);
}

static bool read_key_file(const char *path, struct sl_tunnel *tunnel, struct sl_error *error)
{
	struct sl_text text;
	struct stat status;

	if (!sl_text_read(&text, path, KEY_FILE_MAX_BYTES, error))
		return false;

	size_t bytes = strlen(text.bytes);
	bool parsed = parse_key(&text, tunnel, error);

	explicit_bzero(text.bytes, bytes);
	sl_text_free(&text);
	if (parsed && !stat(path, &status) && status.st_mode & S_IROTH)
		sl_warn("every user can read the key in %s (chmod o-r it)", path);
	return parsed;
}

static bool read_key(const struct sl_function *function, struct sl_tunnel *tunnel,
		     struct sl_error *error)
{
	const char *name = sl_setting_required(function, "key-file", "tunnel.key", error);

	if (!name)
		return false;
	if (strspn(skip_hex_prefix(name), HEX_DIGITS) >= 32) {
		sl_error_set(error,
			     "looks like the key itself (put that in a file, and name the file)");
		return sl_setting_blame(function, "key-file", error);
	}

	char *path = sl_setting_path(function, name);
	const char *own_dir = sl_setting(function, "state-dir");
	const char *service_dir = getenv("STATE_DIRECTORY"); /* systemd's, as a list */
	bool has_key = read_key_file(path, tunnel, error);

	if (own_dir)
		tunnel->state_dir = sl_setting_path(function, own_dir);
	else if (service_dir && *service_dir)
		tunnel->state_dir = sl_format("%.*s", (int)strcspn(service_dir, ":"), service_dir);
	else
		tunnel->state_dir = sl_format("%.*s", (int)(strrchr(path, '/') - path), path);
	free(path);
	return has_key || sl_setting_blame(function, "key-file", error);
}

bool sl_tunnel_load(struct sl_function *function, struct sl_error *error)
{
	struct sl_tunnel *tunnel = function->loaded = sl_alloc(1, sizeof(*tunnel));

	function->writes = true;
	return read_choices(function, tunnel, error) &&
	       read_address(function, "source", tunnel, error) &&
	       read_address(function, "destination", tunnel, error) &&
	       read_spi(function, tunnel, error) && read_key(function, tunnel, error);
}

void sl_tunnel_unload(void *loaded)
{
	struct sl_tunnel *tunnel = loaded;

	explicit_bzero(tunnel->key, sizeof(tunnel->key));
	free(tunnel->state_dir);
	free(tunnel);
}

bool sl_tunnel_is_same(const void *loaded, const void *other)
{
	const struct sl_tunnel *a = loaded, *b = other;

	return !memcmp(a->key, b->key, sizeof(a->key));
}

/* The destination and the SPI are what identifies a security association. */
char *sl_tunnel_sequence_path(const struct sl_tunnel *tunnel, bool is_sender)
{
	char destination[INET6_ADDRSTRLEN];

	inet_ntop(tunnel->address_bytes == 4 ? AF_INET : AF_INET6,
		  tunnel->addresses + tunnel->address_bytes, destination, sizeof(destination));
	return sl_format("%s/esp-%s-%08x.%s", tunnel->state_dir, destination, tunnel->spi,
			 is_sender ? "sent" : "received");
}
