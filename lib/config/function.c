/* [function NAME]: the keys that every function has. The others are kept for lib/function. */
#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/suggest.h"
#include "base/text.h"
#include "base/units.h"
#include "config/draft.h"

#define FUNCTION(member) SL_FIELD(struct sl_function_config, member)
#define OFFSET(member) offsetof(struct sl_function_config, member)

#define COST_MAX_NS 1e9

/* "8.5us" or "1.5ns/B". */
static bool add_cost_term(char *term, struct sl_cost *cost, struct sl_error *error)
{
	char *per = strchr(term, '/');
	double time_ns;

	if (per) {
		*per = '\0';
		per = sl_trim(per + 1);
		if (strcasecmp(per, "B") != 0 && strcasecmp(per, "byte") != 0)
			return false;
	}
	if (!sl_parse_time(sl_trim(term), &time_ns, error))
		return false;
	*(per ? &cost->per_byte_ns : &cost->fixed_ns) += time_ns;
	return true;
}

static bool parse_cost(SL_UNUSED const struct sl_key *key, const char *text, void *field,
		       struct sl_error *error)
{
	struct sl_function_config *function =
		SL_CONTAINER(field, struct sl_function_config, has_cost);
	char *copy = sl_strdup(text), *term = copy;
	bool ok = true;

	for (char *c = copy; ok && *c; c++) {
		bool is_exponent = c > copy + 1 && tolower((unsigned char)c[-1]) == 'e' &&
				   isdigit((unsigned char)c[-2]);

		if (*c != '+' || is_exponent)
			continue;
		*c = '\0';
		ok = add_cost_term(term, &function->cost, error);
		term = c + 1;
	}
	ok = ok && add_cost_term(term, &function->cost, error);
	free(copy);
	function->has_cost = true;
	if (!ok)
		return sl_fail(error, "\"%s\": not a cost (try 8.5us, or 2us + 1.5ns/B)", text);
	if (function->cost.fixed_ns > COST_MAX_NS ||
	    function->cost.per_byte_ns > COST_MAX_NS / 1000)
		return sl_fail(error, "\"%s\": too large (write at most 1s + 1ms/B)", text);
	return true;
}

static void print_cost(SL_UNUSED const struct sl_key *key, const void *field, FILE *file)
{
	const struct sl_cost *cost =
		&SL_CONTAINER(field, struct sl_function_config, has_cost)->cost;

	fprintf(file, "%.15gus", cost->fixed_ns / SL_NS_PER_US);
	if (cost->per_byte_ns)
		fprintf(file, " + %.15gns/B", cost->per_byte_ns);
}

/* Its field is has_cost and the cost behind it. */
static const struct sl_type cost_type = { "COST", parse_cost, print_cost };

static const struct sl_key keys[] = {
	{ "type", &sl_type_text, FUNCTION(type),
	  .help = "check, monitor, esp-encrypt, esp-decrypt or plugin" },
	{ "match", &sl_type_text, FUNCTION(match), .flags = SL_KEY_LIVE,
	  .help = "the frames that it takes, in tcpdump's syntax, or all" },
	{ "cost", &cost_type, OFFSET(has_cost),
	  OFFSET(cost) + sizeof(struct sl_cost) - OFFSET(has_cost), .initial = "measured",
	  .word = "measured", .flags = SL_KEY_LIVE,
	  .help = "its CPU time for a frame, such as 8.5us or 2us + 1.5ns/B" },
	{ "ports", &sl_type_text, FUNCTION(port_names), .initial = "all", .word = "all",
	  .help = "the ports whose outgoing frames it takes" },
	{ 0 },
};

static bool set_other(void *structure, const char *key, const char *text, unsigned line,
		      struct sl_error *error)
{
	struct sl_function_config *function = structure;
	struct sl_function_setting *setting = function->settings;
	struct sl_function_setting *end = setting + function->setting_count;
	const struct sl_key row = { key, &sl_type_text, .size = sizeof(setting->value) };

	while (setting < end && strcmp(setting->key, key) != 0)
		setting++;
	if (setting == function->settings + SL_FUNCTION_SETTINGS_MAX)
		return sl_fail(error,
			       "more than the limit of %d keys for a function's type (remove some)",
			       SL_FUNCTION_SETTINGS_MAX);
	function->setting_count += setting == end;
	memcpy(setting->key, key, strlen(key));
	setting->line = line;
	return sl_key_parse(&row, text, setting->value, error);
}

static bool require(const struct sl_config *config, const struct sl_function_config *function,
		    const char *field, const char *key, const char *example, struct sl_error *error)
{
	struct sl_suggestion misspelt = { .typed = key };

	if (*field)
		return true;
	for (unsigned i = 0; i < function->setting_count; i++)
		sl_suggest(&misspelt, function->settings[i].key);
	if (misspelt.best)
		sl_error_set(error, "function %s has no %s (did you mean %s for \"%s\"?)",
			     function->name, key, key, misspelt.best);
	else
		sl_error_set(error, "function %s has no %s (add a line such as \"%s = %s\")",
			     function->name, key, key, example);
	return sl_config_blame(config, field, error);
}

static bool find_ports(const struct sl_config *config, struct sl_function_config *function,
		       struct sl_error *error)
{
	char names[SL_VALUE_BYTES], *rest;

	memcpy(names, function->port_names, sizeof(names));
	for (char *name = strtok_r(names, ",; \t", &rest); name;
	     name = strtok_r(NULL, ",; \t", &rest)) {
		int port = sl_config_find_port(config, name, error);

		if (port < 0) {
			sl_error_prepend(error, "ports ");
			return sl_config_blame(config, function->port_names, error);
		}
		function->ports |= UINT32_C(1) << port;
	}
	if (!function->ports)
		function->ports = (UINT64_C(1) << config->port_count) - 1;
	return true;
}

static bool finish(struct sl_config *config, struct sl_error *error)
{
	for (unsigned i = 0; i < config->function_count; i++) {
		struct sl_function_config *function = &config->functions[i];

		function->line = sl_config_line(config, function->name);
		function->type_line = sl_config_line(config, function->type);
		function->match_line = sl_config_line(config, function->match);
		if (!require(config, function, function->type, "type", "monitor", error) ||
		    !require(config, function, function->match, "match", "all", error) ||
		    !find_ports(config, function, error))
			return false;
	}
	return true;
}

const struct sl_section sl_section_function = {
	"function",
	keys,
	SL_FIELD(struct sl_config, functions[0]),
	.max_count = SL_FUNCTIONS_MAX,
	.count_offset = offsetof(struct sl_config, function_count),
	.set_other = set_other,
	.finish = finish,
};
