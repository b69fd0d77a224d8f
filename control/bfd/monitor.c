#include "control/bfd/monitor.h"

#include <errno.h>
#include <netinet/in.h>
#include <poll.h>
#include <pthread.h>
#include <search.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <sys/param.h>
#include <sys/random.h>
#include <unistd.h>

#include "control/clock.h"
#include "control/log.h"
#include "dataplane/totals.h"

enum {
	SWEEP_POLL_US = 200,
	SWEEP_PATIENCE_US = US_PER_SECOND,
	/* The turn that a worker is in, and then a whole one. */
	SWEEP_TURNS = 2,
};

/*
 * A late thread or worker is not a silent peer. So before a deadline counts, every worker must poll
 * its ports once more, and all that they pass up must be read.
 */
struct sweep {
	uint64_t began_us; /* 0 if none is under way */
	uint64_t turns[MAX_WORKERS];
};

struct bfd_monitor {
	struct dataplane *dataplane;
	unsigned n_workers;
	int news_fd, stop_fd;
	pthread_t thread;
	bool running;
	void *peer_tree; /* workers search it too */

	struct lb_random random;
	struct sweep sweep;
	uint64_t read_until_us; /* when the last finished sweep began */
	uint32_t n_peers;
	struct bfd_peer peers[];
};

static int compare(const void *left, const void *right)
{
	const struct bfd_peer *a = left, *b = right;

	if (a->port != b->port)
		return a->port < b->port ? -1 : 1;
	return memcmp(&a->udp.ip.destination, &b->udp.ip.destination, sizeof(struct ip_address));
}

static struct bfd_peer *find_sender(const struct bfd_monitor *monitor, const struct punt *punt,
                                    const uint8_t *frame)
{
	const bool ipv6 = punt->ip_version == 6;
	struct bfd_peer key = {.port = punt->interface,
	                       .udp.ip.destination.version = punt->ip_version};

	memcpy(key.udp.ip.destination.bytes,
	       frame + punt->payload + (ipv6 ? IPV6_SOURCE : IPV4_SOURCE),
	       ipv6 ? sizeof(struct in6_addr) : sizeof(struct in_addr));

	struct bfd_peer *const *found = tfind(&key, &monitor->peer_tree, compare);

	return found ? *found : NULL;
}

static bool is_from_peer(const void *monitor, const struct punt *punt, const uint8_t *frame)
{
	return find_sender(monitor, punt, frame);
}

static void take_punt(void *monitor, const struct punt *punt, uint64_t now_us)
{
	bfd_peer_receive(find_sender(monitor, punt, punt->frame), punt, now_us);
}

static void begin_sweep(struct bfd_monitor *monitor)
{
	monitor->sweep.began_us = clock_now_us();
	for (unsigned i = 0; i < monitor->n_workers; i++)
		monitor->sweep.turns[i] = totals_worker(monitor->dataplane, i).turns;
}

static bool workers_have_swept(const struct bfd_monitor *monitor)
{
	for (unsigned i = 0; i < monitor->n_workers; i++) {
		if (totals_worker(monitor->dataplane, i).turns - monitor->sweep.turns[i] <
		    SWEEP_TURNS)
			return false;
	}
	return true;
}

/* Returns the time. */
static uint64_t read_punts(struct bfd_monitor *monitor)
{
	struct sweep *sweep = &monitor->sweep;
	bool swept = sweep->began_us && workers_have_swept(monitor);
	uint64_t now_us = clock_now_us();
	bool more = punt_receive(monitor->dataplane, CLIENT_BFD, now_us);

	if ((swept && !more) || (sweep->began_us && now_us - sweep->began_us > SWEEP_PATIENCE_US)) {
		monitor->read_until_us = sweep->began_us;
		sweep->began_us = 0;
	}
	return now_us;
}

/* Returns when it must next be called. */
static uint64_t serve_peers(struct bfd_monitor *monitor, uint64_t now_us)
{
	uint64_t due_us = BFD_NEVER;
	bool news = false;

	for (uint32_t i = 0; i < monitor->n_peers; i++) {
		struct bfd_peer *peer = &monitor->peers[i];

		if (peer->due_us <= now_us)
			news |= bfd_peer_serve(peer, now_us, monitor->read_until_us,
			                       &monitor->random);
		/* One that is still due is past its deadline. */
		if (peer->due_us <= now_us && !monitor->sweep.began_us)
			begin_sweep(monitor);
		due_us = MIN(due_us, peer->due_us > now_us ? peer->due_us : now_us + SWEEP_POLL_US);
	}
	if (news)
		eventfd_write(monitor->news_fd, 1);
	return due_us;
}

/* Or for a punt. Returns false if the thread is to stop. */
static bool wait_until(const struct bfd_monitor *monitor, uint64_t due_us)
{
	struct pollfd fds[] = {{.fd = monitor->stop_fd, .events = POLLIN},
	                       {.fd = punt_fd(monitor->dataplane, CLIENT_BFD), .events = POLLIN}};
	uint64_t now_us = clock_now_us();
	struct timeval wait = timeval_of(due_us > now_us ? due_us - now_us : 0);

	ppoll(fds, sizeof(fds) / sizeof(*fds), &(struct timespec){wait.tv_sec, wait.tv_usec * 1000},
	      NULL);
	return !fds[0].revents;
}

static void *thread_main(void *argument)
{
	struct bfd_monitor *monitor = argument;

	pthread_setname_np(pthread_self(), "bfd");
	while (wait_until(monitor, serve_peers(monitor, read_punts(monitor))))
		continue;
	for (uint32_t i = 0; i < monitor->n_peers; i++)
		bfd_peer_stop(&monitor->peers[i]);
	return NULL;
}

/* Numbers are random, so that a packet meant for an earlier run of the router matches none. */
static int add_peers(struct bfd_monitor *monitor, const struct router *router)
{
	if (getrandom(&monitor->random, sizeof(monitor->random), 0) < 0)
		return -errno;

	uint32_t first = 1 + lb_random_below(&monitor->random, UINT32_MAX - monitor->n_peers);

	for (uint32_t i = 0; i < monitor->n_peers; i++) {
		bfd_peer_init(&monitor->peers[i], router, &router->config->bfd_peers[i], first + i);
		if (!tsearch(&monitor->peers[i], &monitor->peer_tree, compare))
			return -ENOMEM;
	}
	return 0;
}

int bfd_monitor_create(const struct router *router, unsigned n_workers, struct bfd_monitor **result)
{
	const uint32_t n_peers = router->config->n_bfd_peers;
	struct bfd_monitor *monitor =
		calloc(1, sizeof(*monitor) + n_peers * sizeof(struct bfd_peer));

	if (!monitor)
		return -ENOMEM;
	monitor->dataplane = router->dataplane;
	monitor->n_workers = n_workers;
	monitor->n_peers = n_peers;
	monitor->news_fd = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC);
	monitor->stop_fd = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC);

	int error =
		monitor->news_fd < 0 || monitor->stop_fd < 0 ? -errno : add_peers(monitor, router);

	if (error) {
		bfd_monitor_free(monitor);
		return error;
	}
	punt_subscribe(monitor->dataplane, PUNT_BFD, take_punt, monitor);
	punt_claim_bfd(monitor->dataplane, is_from_peer);
	*result = monitor;
	return 0;
}

void bfd_monitor_free(struct bfd_monitor *monitor)
{
	if (!monitor)
		return;
	for (uint32_t i = 0; i < monitor->n_peers; i++)
		tdelete(&monitor->peers[i], &monitor->peer_tree, compare);
	if (monitor->news_fd >= 0)
		close(monitor->news_fd);
	if (monitor->stop_fd >= 0)
		close(monitor->stop_fd);
	free(monitor);
}

int bfd_monitor_start(struct bfd_monitor *monitor)
{
	int error = -pthread_create(&monitor->thread, NULL, thread_main, monitor);

	monitor->running = !error;
	if (!error && pthread_setschedparam(monitor->thread, SCHED_FIFO, &(struct sched_param){1}))
		log_warning(
			"BFD's thread is refused real-time priority, so a crowded control core can "
			"make it late; that needs CAP_SYS_NICE, or `ulimit -r 1`");
	return error;
}

void bfd_monitor_stop(struct bfd_monitor *monitor)
{
	if (!monitor->running)
		return;
	eventfd_write(monitor->stop_fd, 1);
	pthread_join(monitor->thread, NULL);
	monitor->running = false;
}

int bfd_monitor_fd(const struct bfd_monitor *monitor)
{
	return monitor->news_fd;
}

const struct bfd_peer *bfd_monitor_peer(const struct bfd_monitor *monitor, uint32_t index)
{
	return &monitor->peers[index];
}
