#include "control/bfd/monitor.h"

#include <errno.h>
#include <netinet/in.h>
#include <poll.h>
#include <pthread.h>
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
	int news_fd, wake_fd;
	pthread_t thread;
	bool running, stopping;
	const struct bfd_roster *offered; /* workers search it too */
	const struct bfd_roster *roster;  /* that the thread has adopted */

	struct lb_random random;
	struct sweep sweep;
	uint64_t read_until_us; /* when the last finished sweep began */
};

static const struct bfd_roster nobody;

static struct bfd_peer *find_sender(const struct bfd_roster *roster, const struct punt *punt,
                                    const uint8_t *frame)
{
	const bool ipv6 = punt->ip_version == 6;
	struct ip_address sender = {.version = punt->ip_version};

	memcpy(sender.bytes, frame + punt->payload + (ipv6 ? IPV6_SOURCE : IPV4_SOURCE),
	       ipv6 ? sizeof(struct in6_addr) : sizeof(struct in_addr));
	return bfd_roster_find(roster, punt->interface, &sender);
}

static bool is_from_peer(const void *context, const struct punt *punt, const uint8_t *frame)
{
	const struct bfd_monitor *monitor = context;

	return find_sender(__atomic_load_n(&monitor->offered, __ATOMIC_ACQUIRE), punt, frame);
}

/* The worker may have gone by another roster. */
static void take_punt(void *context, const struct punt *punt, uint64_t now_us)
{
	const struct bfd_monitor *monitor = context;
	struct bfd_peer *peer = find_sender(monitor->roster, punt, punt->frame);

	if (peer)
		bfd_peer_receive(peer, punt, now_us);
}

static void adopt_roster(struct bfd_monitor *monitor)
{
	const struct bfd_roster *former = monitor->roster;
	const struct bfd_roster *roster = __atomic_load_n(&monitor->offered, __ATOMIC_ACQUIRE);

	if (roster == former)
		return;
	for (uint32_t i = 0; i < former->n_peers; i++) {
		if (!bfd_roster_has(roster, former->peers[i]))
			bfd_peer_dismiss(former->peers[i]);
	}
	for (uint32_t i = 0; i < roster->n_peers; i++)
		bfd_peer_retune(roster->peers[i], &roster->settings[i]);
	__atomic_store_n(&monitor->roster, roster, __ATOMIC_RELEASE);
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

	for (uint32_t i = 0; i < monitor->roster->n_peers; i++) {
		struct bfd_peer *peer = monitor->roster->peers[i];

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

/* Or for a punt, or the control thread. */
static void wait_until(const struct bfd_monitor *monitor, uint64_t due_us)
{
	struct pollfd fds[] = {{.fd = monitor->wake_fd, .events = POLLIN},
	                       {.fd = punt_fd(monitor->dataplane, CLIENT_BFD), .events = POLLIN}};
	uint64_t now_us = clock_now_us();
	struct timeval wait = timeval_of(due_us > now_us ? due_us - now_us : 0);

	ppoll(fds, sizeof(fds) / sizeof(*fds), &(struct timespec){wait.tv_sec, wait.tv_usec * 1000},
	      NULL);
	if (fds[0].revents)
		eventfd_read(monitor->wake_fd, &(eventfd_t){0});
}

static void *thread_main(void *argument)
{
	struct bfd_monitor *monitor = argument;

	pthread_setname_np(pthread_self(), "bfd");
	while (!__atomic_load_n(&monitor->stopping, __ATOMIC_ACQUIRE)) {
		adopt_roster(monitor);
		wait_until(monitor, serve_peers(monitor, read_punts(monitor)));
	}
	for (uint32_t i = 0; i < monitor->roster->n_peers; i++)
		bfd_peer_stop(monitor->roster->peers[i]);
	return NULL;
}

int bfd_monitor_create(struct dataplane *dataplane, unsigned n_workers, struct bfd_monitor **result)
{
	struct bfd_monitor *monitor = malloc(sizeof(*monitor));

	if (!monitor)
		return -ENOMEM;
	*monitor = (struct bfd_monitor){
		.dataplane = dataplane,
		.n_workers = n_workers,
		.news_fd = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC),
		.wake_fd = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC),
		.offered = &nobody,
		.roster = &nobody,
	};
	if (monitor->news_fd < 0 || monitor->wake_fd < 0 ||
	    getrandom(&monitor->random, sizeof(monitor->random), 0) < 0) {
		int error = -errno;

		bfd_monitor_free(monitor);
		return error;
	}
	punt_subscribe(dataplane, PUNT_BFD, take_punt, monitor);
	punt_claim_bfd(dataplane, is_from_peer);
	*result = monitor;
	return 0;
}

void bfd_monitor_free(struct bfd_monitor *monitor)
{
	if (!monitor)
		return;
	if (monitor->news_fd >= 0)
		close(monitor->news_fd);
	if (monitor->wake_fd >= 0)
		close(monitor->wake_fd);
	free(monitor);
}

int bfd_monitor_start(struct bfd_monitor *monitor)
{
	if (monitor->running)
		return 0;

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
	__atomic_store_n(&monitor->stopping, true, __ATOMIC_RELEASE);
	eventfd_write(monitor->wake_fd, 1);
	pthread_join(monitor->thread, NULL);
	monitor->running = false;
}

int bfd_monitor_fd(const struct bfd_monitor *monitor)
{
	return monitor->news_fd;
}

void bfd_monitor_offer(struct bfd_monitor *monitor, const struct bfd_roster *roster)
{
	__atomic_store_n(&monitor->offered, roster, __ATOMIC_RELEASE);
	eventfd_write(monitor->wake_fd, 1);
}

bool bfd_monitor_has_adopted(const struct bfd_monitor *monitor)
{
	return __atomic_load_n(&monitor->roster, __ATOMIC_ACQUIRE) == monitor->offered;
}
