/* The value of "steer": a list such as "roce, arp, udp:5000-5019, ip:146, ether:0x88f7". */
#include "config/steer.h"

#include <ctype.h>
#include <net/ethernet.h>
#include <netinet/in.h>
#include <stdlib.h>
#include <string.h>

#include "base/suggest.h"
#include "config/types.h"

/* The rules that have a name. */
static const struct word {
	const char *name;
	struct sl_steer_rule rule;
	bool has_ports;
} words[] = {
	{ "all", { .match = SL_STEER_ALL }, false },
	{ "roce", { .match = SL_STEER_ROCE }, false },
	{ "arp", { .match = SL_STEER_ETHERTYPE, .number = ETHERTYPE_ARP }, false },
	{ "ipv4", { .match = SL_STEER_ETHERTYPE, .number = ETHERTYPE_IP }, false },
	{ "ipv6", { .match = SL_STEER_ETHERTYPE, .number = ETHERTYPE_IPV6 }, false },
	{ "icmp", { .match = SL_STEER_PROTOCOL, .number = IPPROTO_ICMP }, false },
	{ "icmp6", { .match = SL_STEER_PROTOCOL, .number = IPPROTO_ICMPV6 }, false },
	{ "esp", { .match = SL_STEER_PROTOCOL, .number = IPPROTO_ESP }, false },
	{ "tcp", { .match = SL_STEER_PROTOCOL, .number = IPPROTO_TCP }, true },
	{ "udp", { .match = SL_STEER_PROTOCOL, .number = IPPROTO_UDP }, true },
	{ "sctp", { .match = SL_STEER_PROTOCOL, .number = IPPROTO_SCTP }, true },
};

static bool parse_numbered(const char *text, enum sl_steer_match match, unsigned long min,
			   unsigned long max, struct sl_steer_rule *rule)
{
	char *end;
	unsigned long number = strtoul(text, &end, strncasecmp(text, "0x", 2) ? 10 : 16);

	*rule = (struct sl_steer_rule){ .match = match, .number = (uint16_t)number };
	return isdigit((unsigned char)*text) && !*end && number >= min && number <= max;
}

static bool parse_ports(const struct word *word, const char *text, struct sl_steer_rule *rule)
{
	uint32_t first, last;

	if (!word->has_ports || !sl_parse_range(text, UINT16_MAX, &first, &last))
		return false;
	*rule = (struct sl_steer_rule){ SL_STEER_PORTS, word->rule.number, first, last };
	return true;
}

/* DETAIL is what follows the name's colon, or NULL. */
static bool parse_rule(struct sl_suggestion *name, const char *detail, struct sl_steer_rule *rule)
{
	if (detail && !strcasecmp(name->typed, "ip"))
		return parse_numbered(detail, SL_STEER_PROTOCOL, 0, UINT8_MAX, rule);
	if (detail && !strcasecmp(name->typed, "ether"))
		return parse_numbered(detail, SL_STEER_ETHERTYPE, ETH_P_802_3_MIN, UINT16_MAX,
				      rule);
	for (const struct word *word = words; word < words + SL_COUNT(words); word++) {
		if (!strcasecmp(name->typed, word->name)) {
			*rule = word->rule;
			name->best = NULL;
			return !detail || parse_ports(word, detail, rule);
		}
		sl_suggest(name, word->name);
	}
	return false;
}

static bool parse(SL_UNUSED const struct sl_key *key, const char *text, void *field,
		  struct sl_error *error)
{
	struct sl_steer *steer = field;
	struct sl_list list;

	sl_list_split(&list, text);
	if (!list.count || list.count > SL_STEER_RULES_MAX)
		return sl_fail(error, "\"%.60s\": write 1 to %d rules", text, SL_STEER_RULES_MAX);
	for (; steer->count < list.count; steer->count++) {
		char *detail = list.items[steer->count];
		struct sl_suggestion name = { .typed = strsep(&detail, ":/") };
		struct sl_steer_rule *rule = &steer->rules[steer->count];

		if (!parse_rule(&name, detail, rule)) {
			if (name.best)
				return sl_fail(error,
					       "\"%s\": no rule is called %s (did you mean %s?)",
					       text, name.typed, name.best);
			return sl_fail(error,
				       "\"%s\": write all, or rules such as roce, arp, tcp, "
				       "udp:5000-5019, ip:146, ether:0x88f7",
				       text);
		}
		if (rule->match == SL_STEER_ALL && list.count > 1)
			return sl_fail(error,
				       "\"%s\": all leaves nothing for other rules (remove them)",
				       text);
	}
	return true;
}

static void print_rule(const struct sl_steer_rule *rule, FILE *file)
{
	unsigned match = rule->match == SL_STEER_PORTS ? SL_STEER_PROTOCOL : rule->match;
	const struct word *word = words, *end = words + SL_COUNT(words);

	while (word < end && (word->rule.match != match || word->rule.number != rule->number))
		word++;
	if (word < end)
		fputs(word->name, file);
	else
		fprintf(file, match == SL_STEER_PROTOCOL ? "ip:%u" : "ether:0x%04x", rule->number);
	if (rule->match == SL_STEER_PORTS)
		fprintf(file, ":%u", rule->first_port);
	if (rule->last_port != rule->first_port)
		fprintf(file, "-%u", rule->last_port);
}

static void print(SL_UNUSED const struct sl_key *key, const void *field, FILE *file)
{
	const struct sl_steer *steer = field;

	for (uint32_t i = 0; i < steer->count; i++) {
		fputs(i ? "," : "", file);
		print_rule(&steer->rules[i], file);
	}
}

const struct sl_type sl_type_steer = { "RULES", parse, print };
