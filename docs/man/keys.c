/* Prints the configuration's keys as scdoc, for shortlane.conf(5). */
#include <string.h>

#include "config/key.h"

static void print_escaped(const char *text)
{
	for (; *text; text++) {
		if (strchr("\\*_", *text))
			putchar('\\');
		putchar(*text);
	}
}

static void print_key(const struct sl_key *key)
{
	printf("*%s* = ", key->name);
	for (const char *const *choice = key->choices; choice && *choice; choice++) {
		fputs(choice == key->choices ? "" : "|", stdout);
		print_escaped(*choice);
	}
	if (!key->choices)
		printf("_%s_", key->type->name);
	if (key->word)
		printf("|%s", key->word);
	fputs("\n\t", stdout);
	print_escaped(key->help);
	if (key->initial) {
		fputs("; default: ", stdout);
		print_escaped(key->initial);
	}
	puts(key->flags & SL_KEY_LIVE ? "; live\n" : "\n");
}

int main(void)
{
	for (const struct sl_section *const *section = sl_sections; *section; section++) {
		printf("## [%s%s]\n\n", (*section)->name, (*section)->max_count ? " NAME" : "");
		for (const struct sl_key *key = (*section)->keys; key->name; key++)
			print_key(key);
	}
	return fflush(stdout) != 0;
}
