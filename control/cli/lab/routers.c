#include "control/cli/lab/routers.h"

#include <fcntl.h>
#include <limits.h>
#include <math.h>
#include <sched.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "control/cli/client.h"
#include "control/cli/lab/clock.h"
#include "control/cli/lab/sandbox.h"
#include "control/cli/programs.h"
#include "control/unix_socket.h"

#define LOG_MARK "# Written by shunt lab\n"
#define PATIENCE_S 120.0 /* for all routers to start, or to stop */
#define JOINING_S 20.0   /* and the rounds below, for them to hear of each other */
#define POLL_S 0.02

enum {
	SLACK_NS_PER_ROUTER = 100000, /* on a core */
	JOINING_ROUNDS = 15,
	ANSWER_TIMEOUT_S = 5,
	LOG_TAIL = 4096,
};

static struct phrase socket_path(uint32_t node)
{
	struct phrase path;

	snprintf(path.text, sizeof(path.text), SANDBOX_NODE "%s", node,
	         strrchr(DEFAULT_SOCKET, '/'));
	return path;
}

static struct phrase file_path(const struct routers *routers, uint32_t node, const char *ending)
{
	struct phrase path;

	snprintf(path.text, sizeof(path.text), SANDBOX_FILES "/%s.%s",
	         routers->wires->blueprint->wiring->nodes[node].file, ending);
	return path;
}

int routers_prepare(struct routers *routers, const struct blueprint *blueprint)
{
	const char *keep = blueprint->options->keep;
	char path[PATH_MAX];
	int status = 0;

	*routers = (struct routers){.programs_fd = open(programs_folder(path), O_PATH | O_CLOEXEC)};
	if (faccessat(routers->programs_fd, "shuntd", X_OK, 0) < 0) {
		fprintf(stderr, "shunt: cannot run %s/shuntd: %s\n", path, strerror(errno));
		return -ENOENT;
	}
	for (uint32_t i = 0; keep && i < blueprint->graph.n_nodes && status == 0; i++) {
		snprintf(path, sizeof(path), "%s/%s.log", keep, blueprint->wiring->nodes[i].file);
		status = emission_may_replace(path, LOG_MARK);
	}
	return keep && status == 0 ? blueprint_write(blueprint, keep) : status;
}

/* Routers that woke for every few packets would spend their cores on switching between them. */
static void allow_late_wakeups(const struct blueprint *blueprint)
{
	const unsigned long others = (blueprint->graph.n_nodes - 1) / blueprint->n_cores;

	prctl(PR_SET_TIMERSLACK, others * SLACK_NS_PER_ROUTER);
}

static int spawn(struct routers *routers, uint32_t node, bool again)
{
	struct phrase config = file_path(routers, node, "yaml"), socket = socket_path(node);
	int log = open(file_path(routers, node, "log").text,
	               O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC | (again ? 0 : O_TRUNC), 0666);
	int nothing = open("/dev/null", O_RDONLY | O_CLOEXEC);
	pid_t pid = log >= 0 && (again || dprintf(log, LOG_MARK) > 0) ? fork() : -1;
	int error = pid < 0 ? -errno : 0;

	if (pid == 0) {
		sigset_t none;

		sigemptyset(&none);
		sigprocmask(SIG_SETMASK, &none, NULL);
		setsid();
		allow_late_wakeups(routers->wires->blueprint);
		dup2(nothing, STDIN_FILENO);
		dup2(log, STDOUT_FILENO);
		dup2(log, STDERR_FILENO);
		if (setns(routers->wires->network_fds[node], CLONE_NEWNET) == 0 &&
		    fchdir(routers->programs_fd) == 0)
			execl("./shuntd", "shuntd", "--config", config.text, "--socket",
			      socket.text, NULL);
		perror("cannot run shuntd");
		_exit(EXIT_FAILURE);
	}
	close(log);
	close(nothing);
	routers->list[node] = (struct lab_router){.pid = error ? 0 : pid};
	if (error)
		fprintf(stderr, "shunt: cannot start a router: %s\n", strerror(-error));
	return error;
}

uint32_t routers_reap(struct routers *routers)
{
	uint32_t n_nodes = routers->wires->blueprint->graph.n_nodes;
	int status;

	/* The keeper also inherits what commands in the lab leave behind. */
	for (pid_t pid; (pid = waitpid(-1, &status, WNOHANG)) > 0;)
		for (uint32_t i = 0; i < n_nodes; i++)
			if (routers->list[i].pid == pid) {
				routers->list[i].pid = 0;
				routers->list[i].wait_status = status;
			}
	for (uint32_t i = 0; i < n_nodes; i++)
		if (!routers->list[i].pid)
			return i;
	return LB_NONE;
}

static void explain(const struct routers *routers, uint32_t node, const char *what)
{
	FILE *log = fopen(file_path(routers, node, "log").text, "re");
	char line[LOG_TAIL];

	fprintf(stderr, "shunt: router %s %s\n",
	        text_quote(blueprint_node_name(routers->wires->blueprint, node)).text, what);
	if (!log)
		return;
	fseek(log, -LOG_TAIL, SEEK_END);
	/* The first line is the mark, or is cut. */
	for (bool first = true; fgets(line, sizeof(line), log); first = false)
		if (!first)
			fprintf(stderr, "  %s", line);
	fclose(log);
}

void routers_explain_end(const struct routers *routers, uint32_t node)
{
	int status = routers->list[node].wait_status;
	struct phrase what;

	snprintf(what.text, sizeof(what.text), "ended with %s %d",
	         WIFEXITED(status) ? "status" : "signal",
	         WIFEXITED(status) ? WEXITSTATUS(status) : WTERMSIG(status));
	explain(routers, node, what.text);
}

json_t *routers_show(struct routers *routers, uint32_t node, const char *view)
{
	struct phrase path = socket_path(node);
	struct client client;
	json_t *data = NULL;
	json_int_t cursor = 0;

	if (!routers->list[node].pid || client_try(&client, path.text, ANSWER_TIMEOUT_S) != 0)
		return NULL;
	do {
		json_t *answer = client_ask(&client, json_pack("{ss ss sI}", "command", "show",
		                                               "view", view, "cursor", cursor));
		json_t *page = json_object_get(answer, view);

		if (!data || !page) {
			json_decref(data);
			data = json_incref(page);
		} else {
			json_array_extend(data, page);
		}
		cursor = json_integer_value(json_object_get(answer, "next"));
		json_decref(answer);
	} while (cursor != 0);
	client_close(&client);
	return data;
}

json_t *routers_drops(struct routers *routers, uint32_t node)
{
	json_t *drops = routers_show(routers, node, "drops"),
	       *ports = routers_show(routers, node, "ports");
	json_int_t n_missed = 0;

	for (size_t i = 0; i < json_array_size(ports); i++)
		n_missed +=
			json_integer_value(json_object_get(json_array_get(ports, i), "rx_missed"));
	json_decref(ports);
	json_object_set_new(drops, "rx-missed", json_integer(n_missed));
	return drops;
}

static bool says(const json_t *row, const char *field, const char *word)
{
	return strcmp(json_string_value(json_object_get(row, field)) ?: "", word) == 0;
}

static bool are_ready(const json_t *groups)
{
	for (size_t i = 0; i < json_array_size(groups); i++)
		if (says(json_array_get(groups, i), "state", "down") ||
		    says(json_array_get(groups, i), "mode", "starting"))
			return false;
	return true;
}

/* A group whose limits allow no path is never ready, so the lab goes on without it. */
static int wait_for_all(struct routers *routers, bool for_groups)
{
	const struct blueprint *blueprint = routers->wires->blueprint;
	double joining_s = JOINING_S + JOINING_ROUNDS * blueprint->options->interval_us / 1e6;
	double deadline = lab_now() + (for_groups ? fmin(joining_s, PATIENCE_S) : PATIENCE_S);

	for (uint32_t node = 0; node < blueprint->graph.n_nodes;) {
		json_t *groups = routers_show(routers, node, "groups");
		bool ready = groups && (!for_groups || are_ready(groups));
		uint32_t ended = routers_reap(routers);

		json_decref(groups);
		if (ended != LB_NONE) {
			routers_explain_end(routers, ended);
			return -ECHILD;
		}
		if (ready) {
			node++;
		} else if (lab_now() < deadline) {
			lab_sleep_until(lab_now() + POLL_S);
		} else if (for_groups) {
			fprintf(stderr,
			        "shunt: warning: a group of router %s still lacks a path or reports\n",
			        text_quote(blueprint_node_name(blueprint, node)).text);
			break;
		} else {
			explain(routers, node, "did not start in time");
			return -ETIMEDOUT;
		}
	}
	return 0;
}

int routers_start(struct routers *routers, const struct wires *wires)
{
	const struct blueprint *blueprint = wires->blueprint;
	int status = blueprint->options->keep ? 0 : blueprint_write(blueprint, SANDBOX_FILES);

	routers->wires = wires;
	for (uint32_t i = 0; i < blueprint->graph.n_nodes && status == 0; i++) {
		char folder[32];

		snprintf(folder, sizeof(folder), SANDBOX_NODE, i);
		mkdir(folder, 0700); /* without it, the router says what is wrong */
		status = spawn(routers, i, false);
	}
	status = status ?: wait_for_all(routers, false) ?: wait_for_all(routers, true);
	for (uint32_t i = 0; i < blueprint->graph.n_nodes && status == 0; i++)
		routers->list[i].first_drops = routers_drops(routers, i);
	return status;
}

int routers_restart(struct routers *routers, uint32_t node)
{
	pid_t pid = routers->list[node].pid;

	if (pid) {
		kill(pid, SIGKILL);
		waitpid(pid, NULL, 0);
	}
	json_decref(routers->list[node].first_drops);
	return spawn(routers, node, true);
}

int routers_stop(struct routers *routers)
{
	uint32_t n_nodes = routers->wires->blueprint->graph.n_nodes;
	double deadline = lab_now() + PATIENCE_S;
	int status = 0;

	routers_reap(routers);
	for (uint32_t i = 0; i < n_nodes; i++) {
		routers->list[i].wait_status = 0;
		if (routers->list[i].pid)
			kill(routers->list[i].pid, SIGTERM);
	}
	for (uint32_t i = 0; i < n_nodes; i++) {
		const struct lab_router *router = &routers->list[i];

		for (; router->pid && lab_now() < deadline; routers_reap(routers))
			lab_sleep_until(lab_now() + POLL_S);
		/* One that has only just been restarted does not catch the signal yet. */
		if (!router->pid &&
		    (router->wait_status == 0 || router->wait_status == W_EXITCODE(0, SIGTERM)))
			continue;
		if (router->pid)
			explain(routers, i, "did not stop in time");
		else
			routers_explain_end(routers, i);
		status = -ECHILD;
	}
	return status;
}
