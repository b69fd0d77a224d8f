#include "control/rib/fecs.h"

#include <errno.h>
#include <search.h>
#include <stdlib.h>

struct bound_fec {
	struct ip_prefix prefix; /* first, as it is the key */
	uint32_t n_labels;
};

static struct bound_fec *find(const struct rib *rib, const struct ip_prefix *prefix)
{
	struct bound_fec *const *found = tfind(prefix, &rib->fec_tree, ip_prefix_compare);

	return found ? *found : NULL;
}

bool rib_has_binding(const struct router *router, const struct ip_prefix *fec)
{
	const struct ip_prefix network = ip_prefix_network(fec);

	return find(router->rib, &network);
}

static bool is_binding(const struct rib_entry *entry)
{
	return entry->label && entry->prefix.address.version;
}

int fec_acquire(struct rib *rib, const struct rib_entry *entry)
{
	if (!is_binding(entry))
		return 0;

	struct bound_fec *fec = find(rib, &entry->prefix);

	if (fec) {
		fec->n_labels++;
		return 0;
	}
	fec = malloc(sizeof(*fec));
	if (fec)
		*fec = (struct bound_fec){entry->prefix, 1};
	if (fec && tsearch(fec, &rib->fec_tree, ip_prefix_compare))
		return 0;
	free(fec);
	return -ENOMEM;
}

void fec_release(struct rib *rib, const struct rib_entry *entry)
{
	struct bound_fec *fec = is_binding(entry) ? find(rib, &entry->prefix) : NULL;

	if (!fec || --fec->n_labels > 0)
		return;
	tdelete(fec, &rib->fec_tree, ip_prefix_compare);
	free(fec);
}

void fecs_free(struct rib *rib)
{
	tdestroy(rib->fec_tree, free);
}
