/* The keys of [switch] that say where traffic other than RoCE states its sizes. */
#include <string.h>

#include "base/text.h"
#include "base/units.h"
#include "config/types.h"
#include "wire/roce.h"

#define OFFSET_MAX_BYTES 1024
#define USUAL_WIDTH_BYTES 4

static bool parse_field(SL_UNUSED const struct sl_key *key, const char *text, void *field,
			struct sl_error *error)
{
	char copy[SL_VALUE_BYTES], *width = copy;
	uint64_t offset_bytes, width_bytes = USUAL_WIDTH_BYTES;

	snprintf(copy, sizeof(copy), "%s", text);
	if (!sl_parse_count(sl_unquote(strsep(&width, ":")), &offset_bytes, error) ||
	    (width && !sl_parse_count(sl_unquote(width), &width_bytes, error)) ||
	    offset_bytes > OFFSET_MAX_BYTES || !width_bytes || width_bytes > SL_FIELD_MAX_BYTES)
		return sl_fail(error,
			       "\"%s\": write an offset of up to %d bytes and a width of 1 to %d "
			       "(try 28:4)",
			       text, OFFSET_MAX_BYTES, SL_FIELD_MAX_BYTES);
	*(struct sl_field *)field =
		(struct sl_field){ (uint16_t)offset_bytes, (uint8_t)width_bytes };
	return true;
}

static void print_field(SL_UNUSED const struct sl_key *key, const void *value, FILE *file)
{
	const struct sl_field *field = value;

	fprintf(file, "%u:%u", field->offset_bytes, field->width_bytes);
}

const struct sl_type sl_type_field = { "OFFSET:WIDTH", parse_field, print_field };

static bool refuse(const struct sl_config *config, const void *field, const char *why,
		   struct sl_error *error)
{
	sl_error_set(error, "%s", why);
	return sl_config_blame(config, field, error);
}

bool sl_size_format_check(const struct sl_config *config, struct sl_error *error)
{
	const struct sl_size_format *format = &config->global.size_format;
	const struct {
		const void *field;
		bool is_set;
	} parts[] = {
		{ &format->protocol, format->protocol },
		{ &format->udp_port, format->udp_port },
		{ &format->position, format->position.width_bytes },
		{ &format->id, format->id.width_bytes },
		{ &format->type, format->type.width_bytes },
	};

	for (size_t i = 0; i < SL_COUNT(parts); i++) {
		if (parts[i].is_set && !format->size.width_bytes)
			return refuse(config, parts[i].field,
				      "this needs size-field (add a line such as size-field = 0:4)",
				      error);
	}
	if (format->size.width_bytes && !format->protocol == !format->udp_port)
		return refuse(config, &format->size,
			      "size-field needs size-protocol or size-udp-port (give exactly one)",
			      error);
	if (format->udp_port == SL_ROCE_UDP_PORT)
		return refuse(
			config, &format->udp_port,
			"size-udp-port is RoCE's, whose sizes are read anyway (choose another)",
			error);
	if (format->type.width_bytes < SL_FIELD_MAX_BYTES &&
	    format->data_type >> 8 * format->type.width_bytes)
		return refuse(config, &format->data_type,
			      "size-type-data needs a size-type that is wide enough (try size-type "
			      "= 0:1)",
			      error);
	return true;
}
