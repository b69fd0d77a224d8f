#include "control/frr/poller.h"

#include <errno.h>
#include <poll.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/resource.h>
#include <unistd.h>

#include "control/frr/vty.h"

enum {
	NICENESS = 10 /* it may share a core with the event loop */
};

enum frr_daemon {
	LDPD,
	OSPFD,
	ZEBRA,
	DAEMON_COUNT
};

static const char *const daemons[DAEMON_COUNT] = {"ldpd", "ospfd", "zebra"};

static const struct source_kind {
	const char *name;
	enum frr_daemon daemon;
	const char *command;
	enum frr_answer answer;
} sources[SOURCE_COUNT] = {
	[SOURCE_LDP_BINDINGS] = {"ldp-bindings", LDPD, "show mpls ldp binding json",
                                 FRR_LDP_BINDINGS},
	[SOURCE_LDP_ADJACENCIES] = {"ldp-adjacencies", LDPD, "show mpls ldp discovery detail json",
                                    FRR_LDP_ADJACENCIES},
	[SOURCE_SR] = {"sr", OSPFD, "show ip ospf database segment-routing json", FRR_SR_DATABASE},
	[SOURCE_STATIC] = {"static", ZEBRA, "show ip route static json", FRR_ROUTES},
	[SOURCE_BGP] = {"bgp", ZEBRA, "show ip route bgp json", FRR_ROUTES},
	[SOURCE_TE] = {"te", OSPFD, "show ip ospf mpls-te database json", FRR_TE_DATABASE},
	[SOURCE_ADJACENCY_SIDS] = {"adjacency-sids", OSPFD,
                                   "show ip ospf database segment-routing json",
                                   FRR_ADJACENCY_SIDS},
};

struct poller {
	char *folder;
	int n_sources;
	int begin_fd, end_fd, stop_fd;
	pthread_t thread;
	bool running;
	int vtys[DAEMON_COUNT]; /* the thread's own: a socket, or why there is none */

	pthread_mutex_t lock; /* the thread holds it during a round */
	bool with_bgp;
	struct poll_result results[SOURCE_COUNT];
};

const char *source_name(enum frr_source source)
{
	return sources[source].name;
}

const char *source_daemon(enum frr_source source)
{
	return daemons[sources[source].daemon];
}

static enum poll_outcome judge(enum frr_source source, const struct vty_answer *answer,
                               struct frr_records *records)
{
	/* ospfd warns if segment routing or TE is off, and ldpd if it cannot reach its own
	 * children. */
	if (answer->status == VTY_WARNING)
		return sources[source].daemon == OSPFD ? POLL_ANSWERED : POLL_NOT_READY;
	if (answer->status != VTY_SUCCESS)
		return POLL_MALFORMED;

	int error = frr_parse(sources[source].answer, answer->text, answer->size, records);

	if (error)
		return error == -ENOMEM ? POLL_OVERSIZED : POLL_MALFORMED;
	return POLL_ANSWERED;
}

/* A connection is kept from round to round, so that even the quickest restart is noticed. */
static struct poll_result ask(struct poller *poller, enum frr_source source)
{
	int *vty = &poller->vtys[sources[source].daemon];
	struct poll_result result = {0};
	struct vty_answer answer;

	if (*vty < 0)
		return (struct poll_result){.outcome = POLL_ABSENT, .error = *vty};
	if (source == SOURCE_BGP && !poller->with_bgp)
		return (struct poll_result){.outcome = POLL_SKIPPED};

	int error = vty_ask(*vty, sources[source].command, poller->stop_fd, &answer);

	if (!error) {
		result.outcome = judge(source, &answer, &result.records);
	} else if (error == -EMSGSIZE) {
		result.outcome = POLL_OVERSIZED;
	} else {
		close(*vty);
		*vty = result.error = error;
		result.outcome = POLL_LOST;
	}
	free(answer.text);
	return result;
}

static bool wait_for_round(const struct poller *poller)
{
	struct pollfd fds[] = {{poller->begin_fd, POLLIN, 0}, {poller->stop_fd, POLLIN, 0}};
	eventfd_t count;

	do
		poll(fds, 2, -1);
	while (!fds[1].revents && eventfd_read(poller->begin_fd, &count) != 0);
	return !fds[1].revents;
}

static void *run(void *argument)
{
	struct poller *poller = argument;

	pthread_setname_np(pthread_self(), "frr");
	setpriority(PRIO_PROCESS, gettid(), NICENESS);
	while (wait_for_round(poller)) {
		pthread_mutex_lock(&poller->lock);
		for (int i = 0; i < DAEMON_COUNT; i++) {
			if (poller->vtys[i] < 0)
				poller->vtys[i] =
					vty_open(poller->folder, daemons[i], poller->stop_fd);
		}
		for (int i = 0; i < poller->n_sources; i++)
			poller->results[i] = ask(poller, i);
		pthread_mutex_unlock(&poller->lock);
		eventfd_write(poller->end_fd, 1);
	}
	return NULL;
}

int poller_start(const char *folder, int n_sources, struct poller **result)
{
	struct poller *poller = malloc(sizeof(*poller));

	if (!poller)
		return -ENOMEM;
	*poller = (struct poller){
		.folder = strdup(folder),
		.n_sources = n_sources,
		.begin_fd = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC),
		.end_fd = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC),
		.stop_fd = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC),
		.lock = PTHREAD_MUTEX_INITIALIZER,
	};
	for (int i = 0; i < DAEMON_COUNT; i++)
		poller->vtys[i] = -ENOTCONN;

	int error = poller->begin_fd < 0 || poller->end_fd < 0 || poller->stop_fd < 0 ? -EMFILE : 0;

	if (!error)
		error = poller->folder ? -pthread_create(&poller->thread, NULL, run, poller)
		                       : -ENOMEM;
	poller->running = !error;
	if (error)
		poller_free(poller);
	else
		*result = poller;
	return error;
}

static void close_if_open(int fd)
{
	if (fd >= 0)
		close(fd);
}

void poller_free(struct poller *poller)
{
	if (!poller)
		return;
	if (poller->running) {
		eventfd_write(poller->stop_fd, 1);
		pthread_join(poller->thread, NULL);
	}
	for (int i = 0; i < SOURCE_COUNT; i++)
		free(poller->results[i].records.items);
	for (int i = 0; i < DAEMON_COUNT; i++)
		close_if_open(poller->vtys[i]);
	close_if_open(poller->begin_fd);
	close_if_open(poller->end_fd);
	close_if_open(poller->stop_fd);
	free(poller->folder);
	free(poller);
}

void poller_begin(struct poller *poller, bool with_bgp)
{
	pthread_mutex_lock(&poller->lock);
	poller->with_bgp = with_bgp;
	pthread_mutex_unlock(&poller->lock);
	eventfd_write(poller->begin_fd, 1);
}

int poller_fd(const struct poller *poller)
{
	return poller->end_fd;
}

bool poller_collect(struct poller *poller, struct poll_result results[SOURCE_COUNT])
{
	eventfd_t count;

	if (eventfd_read(poller->end_fd, &count) != 0)
		return false;
	pthread_mutex_lock(&poller->lock);
	memcpy(results, poller->results, sizeof(poller->results));
	memset(poller->results, 0, sizeof(poller->results));
	pthread_mutex_unlock(&poller->lock);
	return true;
}
