/*
 * `shunt lab run` and `shunt lab up`: check everything, start a keeper, and wait for it.
 */
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/param.h>
#include <sys/wait.h>
#include <unistd.h>

#include "control/cli/lab/door.h"
#include "control/cli/lab/keeper.h"
#include "control/cli/lab/sandbox.h"
#include "control/cli/lab/verbs.h"

enum {
	DEFAULT_SECONDS = 20
};

static volatile sig_atomic_t keeper_pid, ending_signal;

static void end_lab(int number)
{
	ending_signal = number;
	kill(keeper_pid, SIGKILL);
}

/* The lab would die with this process anyway. This way it is gone before the shell's prompt. */
static void catch_endings(pid_t keeper, void (*handler)(int))
{
	static const int endings[] = {SIGHUP, SIGINT, SIGTERM};

	keeper_pid = keeper;
	for (size_t i = 0; i < sizeof(endings) / sizeof(*endings); i++)
		if (signal(endings[i], handler) == SIG_IGN)
			signal(endings[i], SIG_IGN);
}

/* A caller that waits for the end of a pipe must not wait for a lab that has inherited it. */
static void close_all_but(int one, int other)
{
	const int kept[] = {MIN(one, other), MAX(one, other)};
	unsigned first = STDERR_FILENO + 1;

	for (size_t i = 0; i < 2; i++) {
		if (kept[i] < (int)first)
			continue;
		close_range(first, kept[i] - 1, 0);
		first = kept[i] + 1;
	}
	close_range(first, ~0u, 0);
}

static int await(pid_t keeper, int ready)
{
	int status = 0;
	char byte;

	catch_endings(keeper, end_lab);

	bool stays = ready >= 0 && read(ready, &byte, 1) == 1 && !ending_signal;

	if (!stays)
		waitpid(keeper, &status, 0);
	catch_endings(keeper, SIG_DFL);
	if (ending_signal)
		raise(ending_signal);
	if (WIFSIGNALED(status))
		fprintf(stderr, "shunt: the lab was ended by signal %d\n", WTERMSIG(status));
	return WIFEXITED(status) ? WEXITSTATUS(status) : EXIT_FAILURE;
}

static int start(const struct blueprint *blueprint, struct script *script, bool standing)
{
	const char *name = blueprint->options->name;
	int door = name ? door_claim(name) : -1, ready[2] = {-1, -1}, status;
	pid_t keeper = -1;

	signal(SIGCHLD, SIG_DFL); /* were it ignored, there would be no status to wait for */
	if (standing && pipe2(ready, O_CLOEXEC) < 0)
		perror("shunt: cannot make a pipe");
	else if (!name || door >= 0)
		keeper = sandbox_fork();
	if (keeper == 0) {
		close_all_but(door, ready[1]);
		_exit(keeper_run(&(struct keeper_orders){blueprint, script, door, ready[1]}));
	}
	if (door >= 0)
		close(door);
	if (ready[1] >= 0)
		close(ready[1]);
	status = keeper > 0 ? await(keeper, ready[0]) : EXIT_FAILURE;
	if (ready[0] >= 0)
		close(ready[0]);
	return status;
}

static int launch(const struct lab_options *options, bool standing)
{
	struct blueprint blueprint;
	struct script script = {0};
	int status = blueprint_make(&blueprint, options) == 0 ? script_read(&script, &blueprint)
	                                                      : EXIT_FAILURE;

	if (status == EXIT_SUCCESS)
		status = start(&blueprint, &script, standing);
	script_release(&script);
	blueprint_release(&blueprint);
	return status;
}

int verb_run(const char *verb, struct lab_options *options)
{
	(void)verb;
	options->seconds = options->seconds ?: DEFAULT_SECONDS;
	return launch(options, false);
}

int verb_up(const char *verb, struct lab_options *options)
{
	(void)verb;
	options->name = options->name ?: LAB_DEFAULT_NAME;
	return launch(options, true);
}
