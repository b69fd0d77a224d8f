#include "control/cli/lab/keeper.h"

#include <math.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/signalfd.h>
#include <sys/socket.h>
#include <unistd.h>

#include "control/cli/lab/choice.h"
#include "control/cli/lab/clock.h"
#include "control/cli/lab/display.h"
#include "control/cli/lab/door.h"
#include "control/cli/lab/figures.h"
#include "control/cli/lab/sandbox.h"

enum {
	STANDING_HISTORY_S = 60
};

struct keeper {
	struct keeper_orders orders;
	const struct lab_options *options;
	struct lab lab;
	int signals;
	bool standing; /* by `lab up` */
	bool ending;
	uint32_t next_cue, n_shown;
};

static json_t *refusal(const struct phrase *why)
{
	return json_pack("{ss}", "error", why->text);
}

static json_t *answer_event(struct lab *lab, const char *text)
{
	struct event event;
	struct phrase why;
	json_t *record = event_parse(&event, lab->blueprint, text, &why)
	                         ? event_apply(&event, lab, &why)
	                         : NULL;

	event_release(&event);
	return record ? json_incref(record) : refusal(&why);
}

static json_t *answer_node(const struct lab *lab, const char *name)
{
	struct phrase why;
	uint32_t node;

	if (!choose_node(lab->blueprint, name, &node, &why))
		return refusal(&why);
	return json_pack("{si si}", "node", (int)node, "network_fd", lab->wires.network_fds[node]);
}

static json_t *answer(void *context, const json_t *request)
{
	struct keeper *keeper = context;
	const char *command = "", *words = "";

	json_unpack((json_t *)request, "{ss s?s}", "command", &command, "words", &words);
	if (strcmp(command, "status") == 0)
		return figures_status(&keeper->lab);
	if (strcmp(command, "event") == 0)
		return answer_event(&keeper->lab, words);
	if (strcmp(command, "node") == 0)
		return answer_node(&keeper->lab, words);
	if (strcmp(command, "down") != 0)
		return refusal(&(struct phrase){"the lab knows no such request"});
	keeper->ending = true;
	return json_object();
}

/* The first process of a PID namespace gets only the signals that it has asked for. */
static int open_signals(void)
{
	sigset_t signals;

	sigemptyset(&signals);
	sigaddset(&signals, SIGCHLD);
	sigaddset(&signals, SIGTERM);
	sigprocmask(SIG_BLOCK, &signals, NULL);
	return signalfd(-1, &signals, SFD_CLOEXEC | SFD_NONBLOCK);
}

static int complain(int status)
{
	if (status < 0)
		fprintf(stderr, "shunt: cannot keep the lab: %s\n", strerror(-status));
	return status;
}

static int start_traffic(struct keeper *keeper)
{
	struct lab *lab = &keeper->lab;
	const struct blueprint *blueprint = lab->blueprint;
	uint32_t history = keeper->standing ? STANDING_HISTORY_S : keeper->options->seconds;
	int status;

	lab->failed = calloc(blueprint->graph.n_links, sizeof(bool));
	lab->rates_bps = calloc(demands_count(blueprint->demands) + 1, sizeof(double));
	lab->events = json_array();
	if (!lab->failed || !lab->rates_bps || !lab->events)
		return complain(-ENOMEM);
	memcpy(lab->rates_bps, blueprint->rates_bps,
	       demands_count(blueprint->demands) * sizeof(double));
	lab->optimum = blueprint_optimum(blueprint, lab->rates_bps, NULL);
	status = complain(meter_start(&lab->meter, &lab->wires, history));
	if (status < 0)
		return status;
	meter_read_routers(&lab->meter, &lab->routers);
	status = traffic_start(&lab->traffic, blueprint, lab->receivers, history, &lab->start);
	lab->meter.counted_at = lab->start;
	return status;
}

static int build(struct keeper *keeper)
{
	struct lab *lab = &keeper->lab;

	keeper->signals = open_signals();
	/* Those who connect learn the id of the process that listens. */
	if (keeper->signals < 0 ||
	    (keeper->orders.door >= 0 && listen(keeper->orders.door, SOMAXCONN) < 0))
		return complain(-errno);
	return routers_prepare(&lab->routers, lab->blueprint)
	               ?: sandbox_furnish(keeper->options->keep)
	               ?: wires_build(&lab->wires, lab->blueprint)
	               ?: receivers_open(&lab->receivers, lab->blueprint)
	               ?: routers_start(&lab->routers, &lab->wires)
	               ?: start_traffic(keeper);
}

static int announce(struct keeper *keeper)
{
	json_t *outline = figures_outline(&keeper->lab);

	if (!keeper->options->json)
		display_outline(outline);
	else if (keeper->standing)
		display_json(outline);
	json_decref(outline);
	if (!keeper->standing) {
		if (!keeper->options->json)
			display_heading();
		return 0;
	}
	fflush(stdout);
	sandbox_detach();
	return write(keeper->orders.ready, "", 1) == 1 ? close(keeper->orders.ready) : -errno;
}

static void show_seconds(struct keeper *keeper, uint32_t end)
{
	for (; !keeper->standing && !keeper->options->json && keeper->n_shown < end;
	     keeper->n_shown++) {
		json_t *second = figures_second(&keeper->lab, keeper->n_shown);

		display_second(second, keeper->lab.events);
		json_decref(second);
	}
}

/* The cues up to `time`, or only those before it. */
static int play(struct keeper *keeper, double time, bool inclusive)
{
	struct script *script = keeper->orders.script;

	for (; keeper->next_cue < script->n_cues; keeper->next_cue++) {
		struct cue *cue = &script->cues[keeper->next_cue];
		struct phrase why;

		if (cue->at > time || (cue->at == time && !inclusive))
			break;
		if (!event_apply(&cue->event, &keeper->lab, &why) && !keeper->standing) {
			fprintf(stderr, "shunt: %s: %s\n", text_quote(cue->event.text).text,
			        why.text);
			return -EINVAL;
		}
	}
	return 0;
}

static void work_out_optimum(struct lab *lab)
{
	if (isnan(lab->optimum))
		lab->optimum = blueprint_optimum(lab->blueprint, lab->rates_bps, lab->failed);
}

/* An event at a whole second belongs to the second that starts then, and waits for nothing slow. */
static int keep_time(struct keeper *keeper)
{
	struct lab *lab = &keeper->lab;
	double now = lab_now() - lab->start, end = lab->meter.n_seconds + 1;
	int status = play(keeper, fmin(now, end), now < end);
	size_t n_played;

	work_out_optimum(lab);
	if (status < 0 || now < end)
		return status;
	n_played = keeper->next_cue;
	status = complain(meter_read_links(&lab->meter, lab->optimum)) ?: play(keeper, end, true);
	/* Routers answer a failure at once, and those moves are not of the second that has ended.
	 */
	if (keeper->options->live && keeper->next_cue == n_played)
		meter_read_routers(&lab->meter, &lab->routers);
	work_out_optimum(lab);
	show_seconds(keeper, lab->meter.n_seconds - 1);
	keeper->ending |= !keeper->standing && lab->meter.n_seconds == keeper->options->seconds;
	return status;
}

static int attend(struct keeper *keeper)
{
	const struct script *script = keeper->orders.script;
	struct lab *lab = &keeper->lab;
	struct pollfd fds[] = {{keeper->signals, POLLIN, 0}, {keeper->orders.door, POLLIN, 0}};
	double due = fmin(lab->meter.n_seconds + 1, keeper->next_cue < script->n_cues
	                                                    ? script->cues[keeper->next_cue].at
	                                                    : INFINITY);
	const struct timespec wait = lab_timespec(fmax(lab->start + due - lab_now(), 0));
	struct signalfd_siginfo signal;
	uint32_t ended;

	ppoll(fds, 2, &wait, NULL);
	while (read(keeper->signals, &signal, sizeof(signal)) > 0)
		keeper->ending |= signal.ssi_signo == SIGTERM;
	ended = routers_reap(&lab->routers);
	if (ended != LB_NONE && !keeper->standing) {
		routers_explain_end(&lab->routers, ended);
		return -ECHILD;
	}
	if (fds[1].revents)
		door_serve(keeper->orders.door, answer, keeper);
	return ferror(stdout) && !keeper->standing ? -EPIPE : 0;
}

static int conclude(struct keeper *keeper)
{
	struct lab *lab = &keeper->lab;
	json_t *results;
	int status;

	traffic_stop(lab->traffic);
	status = complain(meter_stop(&lab->meter));
	results = figures_results(lab);
	status = status ?: routers_stop(&lab->routers) ?: complain(results ? 0 : -ENOMEM);
	if (status == 0 && traffic_faults(lab->traffic).unsent > 0)
		fputs("shunt: warning: the machine fell behind, and some packets were not sent; lower --pps\n",
		      stderr);
	show_seconds(keeper, lab->meter.n_seconds);
	if (status == 0)
		(keeper->options->json ? display_json : display_results)(results);
	json_decref(results);
	if (fflush(stdout) == 0 && !ferror(stdout))
		return status;
	fputs("shunt: cannot write the output\n", stderr);
	return -EIO;
}

int keeper_run(const struct keeper_orders *orders)
{
	/* The thread that sends may outlive this call. */
	static struct keeper keeper;
	int status;

	keeper = (struct keeper){.orders = *orders,
	                         .options = orders->blueprint->options,
	                         .lab.blueprint = orders->blueprint,
	                         .standing = orders->ready >= 0};
	status = build(&keeper) ?: announce(&keeper);
	while (status == 0 && !keeper.ending)
		status = attend(&keeper) ?: keep_time(&keeper);
	if (status == 0)
		status = keeper.standing ? routers_stop(&keeper.lab.routers) : conclude(&keeper);
	return status == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
