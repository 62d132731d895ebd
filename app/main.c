#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>

#include "base/suggest.h"
#include "commands.h"
#include "options.h"

static const struct command {
	const char *name;
	int (*run)(int argc, char **argv);
	const char *summary;
} commands[] = {
	{ "run", app_run, "run the switch" },
	{ "replay", app_replay, "send a capture through the switch, on a virtual clock" },
	{ "ctl", app_ctl, "look at a running switch, or change it" },
	{ "check", app_check, "check a configuration and the host" },
	{ "demo", app_demo, "see short messages overtake long ones, with no set-up" },
	{ "gen", app_gen, "generate RoCE traffic, and measure it at the far end" },
	{ "plan", app_plan, "find the best thresholds for a workload" },
	{ "sim", app_sim, "simulate whole messages under many disciplines" },
	{ 0 },
};

static void print_usage(FILE *file)
{
	fputs("Usage: shortlane COMMAND [ARGUMENTS]\n\n"
	      "A DPDK switch that lets short messages overtake long ones.\n\nCommands:\n",
	      file);
	for (const struct command *command = commands; command->name; command++)
		fprintf(file, "  %-8s%s\n", command->name, command->summary);
	fputs("\n\"shortlane COMMAND --help\" describes one; --version prints the version.\n",
	      file);
}

static int dispatch(int argc, char **argv)
{
	struct sl_suggestion suggestion = { .typed = argv[0] };

	if (!strcmp(argv[0], "--help") || !strcmp(argv[0], "-h") || !strcmp(argv[0], "help")) {
		print_usage(stdout);
		return APP_DONE;
	}
	if (!strcmp(argv[0], "--version")) {
		puts("shortlane " SL_VERSION);
		return APP_DONE;
	}
	for (const struct command *command = commands; command->name; command++) {
		if (!strcmp(argv[0], command->name))
			return command->run(argc, argv);
		sl_suggest(&suggestion, command->name);
	}
	fprintf(stderr, "shortlane: unknown command \"%s\" (try \"shortlane %s\")\n", argv[0],
		suggestion.best ? suggestion.best : "--help");
	return APP_USAGE;
}

int main(int argc, char **argv)
{
	if (argc < 2) {
		print_usage(stderr);
		return APP_USAGE;
	}
	/* A closed pipe or a file-size limit is then a write error, which is reported. */
	signal(SIGPIPE, SIG_IGN);
	signal(SIGXFSZ, SIG_IGN);

	int status = dispatch(argc - 1, argv + 1);

	if ((fflush(stdout) || ferror(stdout)) && status == APP_DONE) {
		fprintf(stderr, "shortlane: cannot write to standard output: %s\n",
			strerror(errno));
		return APP_FAILED;
	}
	return status;
}
