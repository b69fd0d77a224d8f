#include "dataplane/capture.h"

#include <errno.h>

#include <rte_bitops.h>
#include <rte_common.h>

#include "dataplane/capture_state.h"
#include "dataplane/state.h"

enum {
	WORKERS_WORDS = (8 << 20) / sizeof(uint64_t), /* of all their rings together */
};

/* bpf_validate() looks at only some bits of a code, and bpf_filter() aborts on one that it lacks.
 */
static bool code_is_known(uint16_t code)
{
	unsigned rest = code - BPF_CLASS(code), operation = rest & ~BPF_X;
	bool reads_frame = BPF_MODE(code) == BPF_ABS || BPF_MODE(code) == BPF_IND;

	if (code > UINT8_MAX)
		return false;
	switch (BPF_CLASS(code)) {
	case BPF_LD:
		return reads_frame ? BPF_SIZE(code) <= BPF_B
		                   : rest == BPF_IMM || rest == BPF_MEM || rest == BPF_LEN;
	case BPF_LDX:
		return rest == BPF_IMM || rest == BPF_MEM || rest == BPF_LEN ||
		       rest == (BPF_MSH | BPF_B);
	case BPF_ALU:
		return operation == BPF_NEG ? rest == BPF_NEG : operation <= BPF_XOR;
	case BPF_JMP:
		return operation == BPF_JA ? rest == BPF_JA : operation <= BPF_JSET;
	case BPF_RET:
		return rest == BPF_K || rest == BPF_A;
	case BPF_MISC:
		return rest == BPF_TAX || rest == BPF_TXA;
	default: /* a store */
		return rest == 0;
	}
}

/* False if it is not safe to run. libpcap would let a jump wrap around, and so go back. */
static bool translate_program(const struct capture_settings *settings, struct bpf_insn *program)
{
	size_t n = settings->n_instructions;

	if (n > CAPTURE_MAX_PROGRAM)
		return false;
	for (size_t i = 0; i < n; i++) {
		struct capture_instruction each = settings->program[i];

		if (!code_is_known(each.code) || (each.code == (BPF_JMP | BPF_JA) && each.k >= n))
			return false;
		program[i] = (struct bpf_insn){each.code, each.jt, each.jf, each.k};
	}
	return n == 0 || bpf_validate(program, (int)n);
}

static size_t lane_words(unsigned lane, unsigned n_workers)
{
	size_t share = lane < n_workers ? rte_align32prevpow2(WORKERS_WORDS / n_workers) : 0;

	return RTE_MAX(share, (size_t)MAIL_RING_WORDS);
}

/* All of it has memory at once, so that no worker takes a page fault. */
static struct capture *create(unsigned n_workers)
{
	size_t size = sizeof(struct capture);

	for (unsigned i = 0; i <= n_workers; i++)
		size += (lane_words(i, n_workers) + RING_SPARE_WORDS) * sizeof(uint64_t);

	struct capture *capture = region_reserve(size, REGION_ANY_NODE);

	if (!capture)
		return NULL;
	region_populate(capture, size);
	capture->region_size = size;
	capture->n_lanes = n_workers + 1;

	uint64_t *words = capture->words;

	for (unsigned i = 0; i <= n_workers; i++) {
		struct capture_lane *lane = &capture->lanes[i];

		lane->ring = (struct ring){&lane->ends, words, lane_words(i, n_workers)};
		words += lane->ring.n_words + RING_SPARE_WORDS;
	}
	return capture;
}

int capture_start(struct dataplane *dataplane, const struct capture_settings *settings,
                  struct capture **result)
{
	struct tables *tables = dataplane->tables;
	struct bpf_insn program[CAPTURE_MAX_PROGRAM];
	unsigned place = 0;

	if (!translate_program(settings, program))
		return -EINVAL;
	if (dataplane->n_captures_held == MAX_CAPTURES)
		return -EBUSY;
	rcu_reclaim(&dataplane->rcu); /* so that the rings of ended captures cannot pile up */

	struct capture *capture = *result = create(dataplane->n_workers);
	uint64_t now_ns = capture_clock_ns(CLOCK_MONOTONIC);

	if (!capture)
		return -ENOMEM;
	while (tables->captures[place])
		place++;
	capture->settings = *settings;
	memcpy(capture->program, program, settings->n_instructions * sizeof(*program));
	capture->settings.count = settings->count ?: UINT64_MAX;
	capture->end_ns = settings->duration_ns ? now_ns + settings->duration_ns : UINT64_MAX;
	capture->epoch_ns = capture_clock_ns(CLOCK_REALTIME) - now_ns;
	capture->dataplane = dataplane;
	capture->place = place;
	dataplane->n_captures_held++;
	__atomic_store_n(&tables->captures[place], capture, __ATOMIC_RELEASE);
	WRITE_ONCE(tables->n_captures, tables->n_captures + 1);
	return 0;
}

void capture_stop(struct capture *capture)
{
	struct tables *tables = capture->dataplane->tables;

	if (capture->place == MAX_CAPTURES)
		return;
	WRITE_ONCE(tables->captures[capture->place], NULL);
	WRITE_ONCE(tables->n_captures, tables->n_captures - 1);
	capture->place = MAX_CAPTURES;
}

static void dispose(void *capture, uint64_t size)
{
	region_release(capture, size);
}

/* If there is no memory to retire it, it is merely never freed. */
void capture_free(struct capture *capture)
{
	if (!capture)
		return;
	capture_stop(capture);
	capture->dataplane->n_captures_held--;
	if (rcu_reserve(&capture->dataplane->rcu, 1) == 0)
		rcu_retire(&capture->dataplane->rcu, dispose, capture, capture->region_size);
}

const struct captured *capture_peek(struct capture *capture)
{
	const struct captured *oldest = NULL;

	for (unsigned i = 0; i < capture->n_lanes && capture->n_read < capture->settings.count;
	     i++) {
		const struct captured *next = ring_peek(capture->lanes[i].ring);

		if (next && (!oldest || next->time_ns < oldest->time_ns)) {
			oldest = next;
			capture->peeked = &capture->lanes[i];
		}
	}
	return oldest;
}

void capture_pop(struct capture *capture)
{
	ring_pop(capture->peeked->ring);
	capture->n_read++;
}

bool capture_is_over(struct capture *capture)
{
	if (capture->n_read == capture->settings.count ||
	    capture_clock_ns(CLOCK_MONOTONIC) >= capture->end_ns)
		capture_stop(capture);
	return capture->place == MAX_CAPTURES;
}

uint64_t capture_missed(const struct capture *capture)
{
	uint64_t missed = 0;

	for (unsigned i = 0; i < capture->n_lanes; i++)
		missed += counter_read(&capture->lanes[i].missed);
	return missed;
}
