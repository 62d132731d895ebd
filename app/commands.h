/* The subcommands. Each takes its own name as argv[0] and returns the exit status. */
#pragma once

int app_check(int argc, char **argv);
int app_replay(int argc, char **argv);
int app_ctl(int argc, char **argv);
int app_run(int argc, char **argv);
int app_demo(int argc, char **argv);
int app_gen(int argc, char **argv);
int app_plan(int argc, char **argv);
int app_sim(int argc, char **argv);
