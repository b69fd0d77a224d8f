#include "tests/bench/generator/trial.h"

#include <immintrin.h>
#include <signal.h>
#include <string.h>
#include <sys/param.h>
#include <time.h>

enum {
	BACK_OFF_NS = 400,
	PACED_BURST = 32,
	MAX_BACKLOG = 4 * TRIAL_BURST,
	PROBE_EVERY = 61, /* bursts */
	MAX_IN_FLIGHT = 1 << LINK_MAX_LOG2_SLOTS,
};

struct trial {
	struct link *link;
	struct traffic_source *traffic;
	const struct trial_spec *spec;
	struct trial_result *result;
	uint64_t now_ns;
	uint64_t bursts;
	double backlog; /* frames that are due by the rate */
	uint64_t sent_ns[MAX_IN_FLIGHT];
};

static volatile sig_atomic_t phase_ended;

void trial_end_phase(void)
{
	phase_ended = true;
}

static uint64_t clock_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * UINT64_C(1000000000) + now.tv_nsec;
}

static uint64_t to_ns(double seconds)
{
	return (uint64_t)(seconds * 1e9);
}

static uint64_t in_flight(const struct trial_result *result)
{
	return result->sent > result->received ? result->sent - result->received : 0;
}

static void transmit(struct trial *trial, unsigned count)
{
	const struct queue tx = trial->link->tx;
	uint8_t *buffers[TRIAL_BURST];
	uint32_t sizes[TRIAL_BURST];

	if (!count)
		return;
	for (unsigned i = 0; i < count; i++)
		buffers[i] = link_buffer(trial->link, queue_slot(&tx, i));
	traffic_build(trial->traffic, buffers, sizes, count);
	for (unsigned i = 0; i < count; i++) {
		struct memif_slot *slot = queue_slot(&tx, i);

		/* A slot that we don't write stays in the device's cache. */
		if (slot->length != sizes[i])
			slot->length = sizes[i];
	}
	if (trial->spec->timed) {
		uint64_t now_ns = clock_ns();

		for (unsigned i = 0; i < count; i++)
			trial->sent_ns[(trial->result->sent + i) % MAX_IN_FLIGHT] = now_ns;
	}
	queue_advance(&trial->link->tx, count);
	trial->result->sent += count;
}

/* Whatever is in flight must fit our own ring, or the device would drop frames while we stall. */
static unsigned room_to_send(const struct trial *trial, unsigned wanted)
{
	uint64_t slots = trial->link->rx.mask + 1U;
	uint64_t window = slots - MIN(slots, in_flight(trial->result));
	unsigned free_slots = queue_available(&trial->link->tx);

	return MIN(MIN(window, free_slots), wanted);
}

static unsigned send_by_window(struct trial *trial)
{
	if (room_to_send(trial, TRIAL_BURST) < TRIAL_BURST)
		return 0;
	transmit(trial, TRIAL_BURST);
	return TRIAL_BURST;
}

static unsigned send_by_rate(struct trial *trial, uint64_t passed_ns)
{
	/* Time that we lose ourselves is not made up: the rush would count against the device. */
	trial->backlog += (double)passed_ns * 1e-9 * trial->spec->rate_pps;
	trial->backlog = MIN(trial->backlog, MAX_BACKLOG);
	if (trial->backlog < (trial->spec->timed ? 1 : PACED_BURST))
		return 0;

	unsigned due = MIN((unsigned)trial->backlog, TRIAL_BURST);
	unsigned count = room_to_send(trial, due);

	transmit(trial, count);
	trial->result->overflowed += due - count;
	trial->backlog -= due;
	return due;
}

/* A hypervisor may move the two cores nearer or farther, and every rate moves with that. */
static void probe_distance(struct trial *trial)
{
	const volatile uint8_t *frame = link_buffer(trial->link, queue_slot(&trial->link->rx, 0));
	uint64_t before_ns = clock_ns();

	_mm_lfence();
	(void)*frame;
	_mm_lfence();
	histogram_add(&trial->result->cross_core_ns, clock_ns() - before_ns);
}

/* Returns how many of the frames were the device's own. */
static unsigned check_burst(struct trial *trial, unsigned count)
{
	const struct link *link = trial->link;
	struct trial_result *result = trial->result;
	unsigned unsolicited = 0;

	for (unsigned i = 0; i < count; i++)
		__builtin_prefetch(link_buffer(link, queue_slot(&link->rx, i)));
	for (unsigned i = 0; i < count; i++) {
		const struct memif_slot *slot = queue_slot(&link->rx, i);
		const uint8_t *frame = link_buffer(link, slot);
		int path = traffic_check(trial->traffic, frame, slot->length);

		if (path >= 0) {
			result->by_path[path]++;
		} else if (path == TRAFFIC_UNSOLICITED) {
			unsolicited++;
		} else if (result->wrong++ == 0) {
			result->first_wrong_size = MIN(slot->length, sizeof(result->first_wrong));
			memcpy(result->first_wrong, frame, result->first_wrong_size);
		}
	}
	result->checked += count - unsolicited;
	return unsolicited;
}

static void read_burst(const struct link *link, unsigned count)
{
	const struct queue rx = link->rx;

	for (unsigned i = 0; i < count; i++)
		(void)*(const volatile uint8_t *)link_buffer(link, queue_slot(&rx, i));
}

static void time_burst(struct trial *trial, unsigned count)
{
	struct trial_result *result = trial->result;
	uint64_t now_ns = clock_ns();

	for (uint64_t n = result->received; n < MIN(result->received + count, result->sent); n++)
		histogram_add(&result->latency_ns, now_ns - trial->sent_ns[n % MAX_IN_FLIGHT]);
}

static void release(struct link *link, unsigned count)
{
	const struct queue rx = link->rx;
	const uint32_t buffer_size = link->buffer_size;

	for (unsigned i = 0; buffer_size && i < count; i++)
		queue_slot(&rx, i)->length = buffer_size;
	queue_advance(&link->rx, count);
}

static unsigned receive(struct trial *trial)
{
	unsigned waiting = queue_available(&trial->link->rx);
	unsigned count = MIN(waiting, TRIAL_BURST);
	unsigned unsolicited = 0;

	if (!count)
		return 0;
	if (trial->spec->timed)
		time_burst(trial, count);
	else if (trial->bursts % PROBE_EVERY == 0)
		probe_distance(trial);
	if (trial->bursts++ % trial->spec->check_every == 0)
		unsolicited = check_burst(trial, count);
	else if (trial->spec->read_all)
		read_burst(trial->link, count);
	release(trial->link, count);
	trial->result->received += count - unsolicited;
	return count;
}

/* Polling without a pause would keep taking the rings' indexes out of the device's cache. */
static void back_off(const struct trial *trial)
{
	while (!trial->spec->timed && clock_ns() - trial->now_ns < BACK_OFF_NS)
		_mm_pause();
}

static void move_surge(struct trial *trial)
{
	const struct traffic_spec *spec = &trial->traffic->spec;
	uint64_t period_ns = to_ns(trial->spec->surge_s);

	if (period_ns)
		trial->traffic->surge_entry =
			spec->entries + trial->now_ns / period_ns % spec->paths;
}

static void run_phase(struct trial *trial, double seconds)
{
	struct trial_result *result = trial->result;
	const uint64_t received_before = result->received;
	uint64_t passed_ns = 0;

	result->idle_ns = 0;
	memset(&result->latency_ns, 0, sizeof(result->latency_ns));

	const uint64_t start_ns = trial->now_ns = clock_ns();
	while (trial->now_ns - start_ns < to_ns(seconds) && !phase_ended) {
		move_surge(trial);

		unsigned work = receive(trial);
		work += trial->spec->rate_pps > 0 ? send_by_rate(trial, passed_ns)
		                                  : send_by_window(trial);
		if (!work)
			back_off(trial);
		passed_ns = clock_ns() - trial->now_ns;
		trial->now_ns += passed_ns;
		if (!work)
			result->idle_ns += passed_ns;
	}
	phase_ended = false;
	result->elapsed_ns = trial->now_ns - start_ns;
	result->measured = result->received - received_before;
}

static void drain(struct trial *trial)
{
	uint64_t heard_ns = clock_ns();

	while (in_flight(trial->result)) {
		uint64_t now_ns = clock_ns();

		if (receive(trial))
			heard_ns = now_ns;
		else if (now_ns - heard_ns > to_ns(trial->spec->patience_s))
			break;
	}
}

void trial_run(struct link *link, struct traffic_source *traffic, const struct trial_spec *spec,
               struct trial_result *result)
{
	static struct trial trial; /* too large for the stack */

	trial = (struct trial){.link = link, .traffic = traffic, .spec = spec, .result = result};
	memset(result, 0, sizeof(*result));
	release(link, queue_available(&link->rx)); /* whatever came between trials is not ours */

	run_phase(&trial, spec->warmup_s);
	run_phase(&trial, spec->measure_s);
	drain(&trial);
}
