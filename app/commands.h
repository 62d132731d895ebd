/* The subcommands. Each takes its own name as argv[0] and returns the exit status. */
#pragma once
