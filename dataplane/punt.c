#include "dataplane/punt.h"

#include <errno.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "dataplane/state.h"
#include "dataplane/witness.h"

enum {
	PUNTS_PER_TURN = 64
};

static const struct {
	const char *name;
	uint32_t packets_per_second;
} kinds[PUNT_KIND_COUNT] = {
#define X(constant, name, rate) {name, rate},
	PUNT_KINDS(X)
#undef X
};

const char *punt_kind_name(enum punt_kind kind)
{
	return kinds[kind].name;
}

int exchange_init(struct exchange *exchange)
{
	int error = 0;

	for (int kind = 0; kind < PUNT_KIND_COUNT; kind++)
		exchange->kinds[kind].limit = rate_limit_of(kinds[kind].packets_per_second);
	for (int client = 0; client < CLIENT_COUNT; client++) {
		exchange->clients[client].fd = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC);
		if (exchange->clients[client].fd < 0)
			error = -errno;
	}
	return error;
}

void exchange_release(struct exchange *exchange)
{
	for (int client = 0; client < CLIENT_COUNT; client++) {
		if (exchange->clients[client].fd >= 0)
			close(exchange->clients[client].fd);
	}
}

void exchange_ring(struct exchange *exchange, enum punt_client client)
{
	if (!__atomic_exchange_n(&exchange->clients[client].rung, true, __ATOMIC_ACQ_REL))
		eventfd_write(exchange->clients[client].fd, 1);
}

void punt_subscribe(struct dataplane *dataplane, enum punt_kind kind, punt_fn *take, void *context)
{
	dataplane->exchange.kinds[kind].context = context;
	WRITE_ONCE(dataplane->exchange.kinds[kind].take, take);
	for (unsigned i = 0; take && i < dataplane->n_workers; i++)
		region_populate(&dataplane->workers[i].burst->mailbox.punts[kind],
		                sizeof(struct mail_ring));
}

void punt_set_rate(struct dataplane *dataplane, enum punt_kind kind, uint32_t packets_per_second)
{
	rate_limit_set(&dataplane->exchange.kinds[kind].limit, rate_limit_of(packets_per_second));
}

void punt_claim_bfd(struct dataplane *dataplane, punt_claim_fn *claims)
{
	__atomic_store_n(&dataplane->exchange.claims_bfd, claims, __ATOMIC_RELEASE);
}

int punt_fd(const struct dataplane *dataplane, enum punt_client client)
{
	return dataplane->exchange.clients[client].fd;
}

static bool dispatch(struct ring ring, const struct subscription *subscription, uint64_t now_us)
{
	const struct punt *punt;

	for (unsigned n = 0; (punt = ring_peek(ring)) && n < PUNTS_PER_TURN; n++) {
		if (subscription->take)
			subscription->take(subscription->context, punt, now_us);
		ring_pop(ring);
	}
	return punt;
}

bool exchange_dispatch(struct dataplane *dataplane, enum punt_client client, uint64_t now_us)
{
	bool more = false;

	for (int kind = 0; kind < PUNT_KIND_COUNT; kind++) {
		for (unsigned i = 0; client_for(kind) == client && i < dataplane->n_workers; i++)
			more |= dispatch(
				mail_ring(&dataplane->workers[i].burst->mailbox.punts[kind]),
				&dataplane->exchange.kinds[kind], now_us);
	}
	return more;
}

/* A punt that this turn does not see was made after `rung` was cleared, and so rings again. */
bool punt_receive(struct dataplane *dataplane, enum punt_client client, uint64_t now_us)
{
	struct exchange_client *own = &dataplane->exchange.clients[client];
	eventfd_t count;

	eventfd_read(own->fd, &count);
	(void)__atomic_exchange_n(&own->rung, false, __ATOMIC_ACQ_REL);
	if (!exchange_dispatch(dataplane, client, now_us))
		return false;
	exchange_ring(&dataplane->exchange, client);
	return true;
}

/* Only the control thread has packets that were received. */
static void witness_drop(const struct dataplane *dataplane, enum inject_mode mode,
                         unsigned interface, enum drop_reason reason, const uint8_t *frame,
                         size_t size)
{
	if (inject_mode_is_transit(mode) && witness_is_wanted(dataplane->tables))
		witness_frame(dataplane->tables,
		              (struct sighting){WITNESS_SOFTWARE, interface, CAPTURE_IN, reason},
		              frame, size);
}

void punt_drop(struct dataplane *dataplane, const struct punt *punt, enum drop_reason reason)
{
	count_loss(&dataplane->exchange.clients[CLIENT_CONTROL].counters, punt->mode, reason);
	witness_drop(dataplane, punt->mode, punt->interface, reason, punt->frame, punt->size);
}

/* `macs` take the place of the frame's. */
static int inject_on_leg(struct dataplane *dataplane, enum punt_client client,
                         enum inject_mode mode, unsigned interface, struct tree_leg leg,
                         const uint8_t *macs, const uint8_t *frame, size_t size)
{
	struct exchange *exchange = &dataplane->exchange;
	unsigned worker = exchange->senders[dataplane->tables->interfaces[interface].device];
	struct ring ring = mail_ring(&dataplane->workers[worker].burst->mailbox.injections[client]);

	if (size < ETHER_HEADER_SIZE)
		return -EINVAL;

	struct injection *injection = ring_reserve(ring, sizeof(*injection) + size);

	if (!injection) {
		count_loss(&exchange->clients[client].counters, mode, DROP_WORKER_QUEUE_FULL);
		witness_drop(dataplane, mode, interface, DROP_WORKER_QUEUE_FULL, frame, size);
		return -ENOBUFS;
	}
	*injection = (struct injection){mode, interface, size, leg};
	memcpy(injection->frame, frame, size);
	memcpy(injection->frame, macs, ETHER_TYPE);
	ring_commit(ring);
	return 0;
}

int inject(struct dataplane *dataplane, enum punt_client client, enum inject_mode mode,
           unsigned interface, const uint8_t *frame, size_t size)
{
	return inject_on_leg(dataplane, client, mode, interface, (struct tree_leg){0}, frame, frame,
	                     size);
}

int inject_in_place_of(struct dataplane *dataplane, const struct punt *punt, enum inject_mode mode,
                       const uint8_t *frame, size_t size)
{
	return inject_on_leg(dataplane, CLIENT_CONTROL, mode, punt->interface, punt->leg,
	                     punt->frame, frame, size);
}

int inject_punt(struct dataplane *dataplane, const struct punt *punt)
{
	size_t tags = punt->stack - ETHER_HEADER_SIZE;

	return inject_in_place_of(dataplane, punt, punt->mode, punt->frame + tags,
	                          punt->size - tags);
}
