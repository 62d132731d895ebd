/* A list such as "10.0.0.1=4, 10.1.0.0/16=2, 2001:db8::/32=8". */
#include <arpa/inet.h>
#include <string.h>

#include "base/text.h"
#include "base/units.h"
#include "config/types.h"

static bool parse_weight(char *item, struct sl_vfs_weight *prefix, struct sl_error *error)
{
	char *length = strsep(&item, "=");
	char *address = sl_unquote(strsep(&length, "/"));
	bool is_ipv6 = strchr(address, ':');
	uint64_t address_bits = is_ipv6 ? 128 : 32, prefix_bits = address_bits, weight;

	if (!item || inet_pton(is_ipv6 ? AF_INET6 : AF_INET, address, prefix->address) != 1)
		return sl_fail(error,
			       "not an address and a weight (try 10.0.0.1=4 or 10.1.0.0/16=2)");
	if (length && (!sl_parse_count(sl_unquote(length), &prefix_bits, error) ||
		       prefix_bits > address_bits))
		return sl_fail(error, "not a prefix length (write 0 to %u)",
			       (unsigned)address_bits);
	if (!sl_parse_count(sl_unquote(item), &weight, error) || !weight ||
	    weight > SL_VFS_WEIGHT_MAX)
		return sl_fail(error, "not a weight (write a whole number from 1 to %d)",
			       SL_VFS_WEIGHT_MAX);
	prefix->is_ipv6 = is_ipv6;
	prefix->prefix_bits = (uint8_t)prefix_bits;
	prefix->weight = (uint16_t)weight;
	return true;
}

static bool parse_weights(SL_UNUSED const struct sl_key *key, const char *text, void *field,
			  struct sl_error *error)
{
	struct sl_vfs_weights *weights = field;
	struct sl_list list;

	sl_list_split(&list, text);
	if (!list.count || list.count > SL_VFS_WEIGHTS_MAX)
		return sl_fail(error, "\"%.40s\": write 1 to %d addresses or prefixes", text,
			       SL_VFS_WEIGHTS_MAX);
	for (unsigned i = 0; i < list.count; i++) {
		char item[SL_VALUE_BYTES];

		snprintf(item, sizeof(item), "%s", list.items[i]);
		if (!parse_weight(item, &weights->prefixes[weights->count++], error))
			return sl_error_prefix(error, "\"%s\": ", list.items[i]);
	}
	return true;
}

static void print_weights(SL_UNUSED const struct sl_key *key, const void *field, FILE *file)
{
	const struct sl_vfs_weights *weights = field;

	for (uint32_t i = 0; i < weights->count; i++) {
		const struct sl_vfs_weight *prefix = &weights->prefixes[i];
		char address[INET6_ADDRSTRLEN];

		inet_ntop(prefix->is_ipv6 ? AF_INET6 : AF_INET, prefix->address, address,
			  sizeof(address));
		fprintf(file, "%s%s", i ? "," : "", address);
		if (prefix->prefix_bits != (prefix->is_ipv6 ? 128 : 32))
			fprintf(file, "/%u", prefix->prefix_bits);
		fprintf(file, "=%u", prefix->weight);
	}
}

const struct sl_type sl_type_weights = { "ADDRESS=WEIGHT,...", parse_weights, print_weights };
