#include "control/te/tally.h"

#include <string.h>

#include "control/tables/groups.h"
#include "dataplane/totals.h"

void tally_read(struct tally *tally, const struct router *router, uint32_t group)
{
	uint64_t totals[LB_BUCKETS];

	totals_buckets(router->dataplane, router->groups[group].meter, totals);
	if (tally->meter != router->groups[group].meter)
		memcpy(tally->totals, totals, sizeof(totals));
	tally->meter = router->groups[group].meter;
	for (unsigned i = 0; i < LB_BUCKETS; i++)
		tally->round_bytes[i] = totals[i] - tally->totals[i];
	memcpy(tally->totals, totals, sizeof(totals));
}

void tally_count_move(const struct tally *tally, struct router *router, uint32_t index,
                      const struct lb_buckets *old)
{
	struct group *group = &router->groups[index];
	struct lb_buckets new;

	group_read_buckets(router, index, &new);
	group->changes += memcmp(old, &new, sizeof(new)) != 0;
	for (unsigned i = 0; i < LB_BUCKETS; i++) {
		if (old->member[i] != new.member[i]) {
			group->moved_buckets++;
			group->moved_bytes += tally->round_bytes[i];
		}
	}
}
