/*
 * Frames that have been sent are put in their outboxes, and counted on their paths.
 *
 * Where those stores go is known only at the end of a packet's lookups, and the next packet's loads
 * would wait for that. So the express lane merely notes each frame's exit, and books a run at once.
 */
#ifndef SHUNT_DATAPLANE_STAGES_BOOK_H
#define SHUNT_DATAPLANE_STAGES_BOOK_H

#include "dataplane/stages/stage.h"

HOT void count_path(struct burst *burst, size_t path, size_t size)
{
	traffic_add(burst->counters.paths + path, 1, size);
}

HOT void book_frame(struct burst *burst, struct rte_mbuf *mbuf, struct fate fate)
{
	burst_add(burst, fate.interface, &mbuf, 1, fate.size);
	count_path(burst, fate.path, fate.size);
}

/* For the frame that the full lane has at hand. */
HOT void note_fate(struct context c, struct fate fate)
{
	if (was_sent(fate)) {
		book_frame(c.burst, stop_of(c)->mbuf, fate);
	} else {
		stop_of(c)->verdict = fate.verdict;
		c.burst->n_stops++;
	}
}

/* Of some exits: the bits that any has and that all have, and the sum of their sizes. */
struct survey {
	union exit any, all;
	uint64_t bytes;
};

HOT struct survey survey_exits(const union exit *exits, size_t n)
{
	typedef uint64_t words
		__attribute__((vector_size(4 * sizeof(uint64_t)), aligned(8), may_alias));
	const union exit size_mask = {.size = UINT16_MAX};
	words any = {0}, all = ~any, bytes = any;
	size_t i = 0;

	for (; i + 4 <= n; i += 4) {
		words four = *(const words *)&exits[i];

		any |= four;
		all &= four;
		bytes += four & size_mask.word;
	}

	struct survey survey = {{.word = any[0] | any[1] | any[2] | any[3]},
	                        {.word = all[0] & all[1] & all[2] & all[3]},
	                        bytes[0] + bytes[1] + bytes[2] + bytes[3]};

	for (; i < n; i++) {
		survey.any.word |= exits[i].word;
		survey.all.word &= exits[i].word;
		survey.bytes += exits[i].size;
	}
	return survey;
}

/* Closes the holes that shed frames have left in a run, and returns its new length. */
HOT size_t close_holes(struct rte_mbuf **frames, union exit *exits, size_t n)
{
	size_t kept = 0;

	/* Without a branch, which a flood mixed with other traffic would make unpredictable. */
#pragma GCC unroll 4
	for (size_t i = 0; i < n; i++) {
		union exit exit = exits[i];

		frames[kept] = frames[i];
		exits[kept] = exit;
		kept += exit.word != 0;
	}
	return kept;
}

APART void book_run(struct burst *burst, size_t first, size_t n)
{
	if (unlikely(burst->n_shed > 0))
		n = close_holes(burst->frames + first, burst->exits + first, n);

	const union exit *exits = burst->exits + first;
	struct survey survey = survey_exits(exits, n);

	if (survey.any.interface == survey.all.interface) {
		burst_add(burst, survey.all.interface, burst->frames + first, n, survey.bytes);
	} else {
		for (size_t i = 0; i < n; i++)
			burst_add(burst, exits[i].interface, burst->frames + first + i, 1,
			          exits[i].size);
	}
	if (!survey.any.path)
		return;
#pragma GCC unroll 4
	for (size_t i = 0; i < n; i++)
		count_path(burst, exits[i].path, exits[i].size);
}

#endif
