#include "lb/live/cluster.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "lb/partition.h"

/* What all the clusters are built from. */
struct source {
	const struct lb_splitter *splitter;
	const double *parameters;
	struct lb_link_memory *links;
	const struct lb_group *groups;
	struct lb_group_memory *memories;
	struct lb_partition sets;
};

static int allocate(struct lb_cluster *cluster, size_t n_links, size_t n_groups, size_t n_paths)
{
	cluster->links = calloc(n_links, sizeof(struct lb_link_memory *));
	cluster->groups = calloc(n_groups, sizeof(*cluster->groups));
	cluster->paths = calloc(n_paths, sizeof(*cluster->paths));
	cluster->link_indexes = calloc(n_links + n_groups + 1 + n_paths * (1 + LB_MAX_MEMBER_LINKS),
	                               sizeof(uint32_t));
	cluster->capacity_bps = calloc(2 * n_links + n_groups + 3 * n_paths, sizeof(double));
	if (!cluster->links || !cluster->groups || !cluster->paths || !cluster->link_indexes ||
	    !cluster->capacity_bps)
		return -ENOMEM;

	cluster->first_path = cluster->link_indexes + n_links;
	cluster->hops = cluster->first_path + n_groups + 1;
	cluster->path_links = cluster->hops + n_paths;
	cluster->load_bps = cluster->capacity_bps + n_links;
	cluster->demand_bps = cluster->load_bps + n_links;
	cluster->splits = cluster->demand_bps + n_groups;
	cluster->new_splits = cluster->splits + n_paths;
	cluster->weights = cluster->new_splits + n_paths;
	cluster->problem = (struct lb_split_problem){
		.n_links = n_links,
		.n_pairs = n_groups,
		.capacity_bps = cluster->capacity_bps,
		.first_path = cluster->first_path,
		.paths = cluster->paths,
		.equalize = true,
		.weights = cluster->weights,
		.hops = cluster->hops,
	};
	return 0;
}

/* The cluster's number for one of the balancer's links, which it is known to have. */
static uint32_t local_link(const struct lb_cluster *cluster, uint32_t link)
{
	uint32_t low = 0, high = cluster->problem.n_links - 1;

	while (low < high) {
		uint32_t middle = low + (high - low) / 2;

		if (cluster->link_indexes[middle] < link)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

static void add_paths(struct lb_cluster *cluster, uint32_t g, const struct lb_group *group)
{
	struct lb_cluster_group *pair = &cluster->groups[g];
	uint32_t p = cluster->first_path[g];

	pair->paths = &cluster->paths[p];
	for (uint32_t m = 0; m < group->n_members; m++) {
		const struct lb_member *member = &group->members[m];
		uint32_t *links = &cluster->path_links[(size_t)p * LB_MAX_MEMBER_LINKS];

		if (!lb_member_usable(member))
			continue;
		for (uint32_t i = 0; i < member->n_links; i++)
			links[i] = local_link(cluster, member->links[i]);
		cluster->paths[p++] = (struct lb_path){links, member->n_links};
		pair->path_of[m] = (uint8_t)pair->n_paths;
		pair->member_of[pair->n_paths++] = (uint8_t)m;
	}
	cluster->first_path[g + 1] = p;
}

static int build_one(struct lb_cluster *cluster, const struct source *source, uint32_t set)
{
	const struct lb_partition *sets = &source->sets;
	const uint32_t *groups = &sets->items[sets->first_item[set]];
	uint32_t n_groups = sets->first_item[set + 1] - sets->first_item[set];
	uint32_t n_links = sets->first_key[set + 1] - sets->first_key[set];
	size_t n_members = 0;

	for (uint32_t g = 0; g < n_groups; g++)
		n_members += source->groups[groups[g]].n_members;
	if (n_members == 0 || allocate(cluster, n_links, n_groups, n_members) < 0)
		return -ENOMEM;

	for (uint32_t l = 0; l < n_links; l++) {
		cluster->link_indexes[l] = sets->keys[sets->first_key[set] + l];
		cluster->links[l] = &source->links[cluster->link_indexes[l]];
	}
	for (uint32_t g = 0; g < n_groups; g++) {
		cluster->groups[g].index = groups[g];
		cluster->groups[g].memory = &source->memories[groups[g]];
		add_paths(cluster, g, &source->groups[groups[g]]);
	}
	cluster->problem.parameters = source->parameters;
	cluster->splitter = source->splitter;
	cluster->splitter_state = source->splitter->create(&cluster->problem);
	return cluster->splitter_state ? 0 : -ENOMEM;
}

static void find_sets(struct source *source)
{
	for (uint32_t g = 0; g < source->sets.n_items; g++) {
		for (uint32_t m = 0; m < source->groups[g].n_members; m++) {
			const struct lb_member *member = &source->groups[g].members[m];

			for (uint32_t i = 0; lb_member_usable(member) && i < member->n_links; i++)
				lb_partition_join(&source->sets, g, member->links[i]);
		}
	}
	lb_partition_finish(&source->sets);
}

int lb_clusters_build(struct lb_clusters *clusters, const struct lb_splitter *splitter,
                      const double *parameters, struct lb_link_memory *links, uint32_t n_links,
                      const struct lb_group *groups, struct lb_group_memory *memories,
                      uint32_t n_groups)
{
	struct source source = {splitter, parameters, links, groups, memories, {0}};
	int err = lb_partition_init(&source.sets, n_groups, n_links);

	*clusters = (struct lb_clusters){0};
	if (err)
		return err;
	find_sets(&source);
	clusters->clusters = calloc((size_t)source.sets.n_sets + 1, sizeof(struct lb_cluster));
	if (!clusters->clusters) {
		lb_partition_release(&source.sets);
		return -ENOMEM;
	}
	for (uint32_t s = 0; !err && s < source.sets.n_sets; s++)
		if (source.sets.first_key[s + 1] > source.sets.first_key[s])
			err = build_one(&clusters->clusters[clusters->n_clusters++], &source, s);
	if (err)
		lb_clusters_release(clusters);
	lb_partition_release(&source.sets);
	return err;
}

void lb_clusters_release(struct lb_clusters *clusters)
{
	for (uint32_t c = 0; c < clusters->n_clusters; c++) {
		struct lb_cluster *cluster = &clusters->clusters[c];

		if (cluster->splitter_state)
			cluster->splitter->destroy(cluster->splitter_state);
		free(cluster->links);
		free(cluster->groups);
		free(cluster->paths);
		free(cluster->link_indexes);
		free(cluster->capacity_bps);
	}
	free(clusters->clusters);
	*clusters = (struct lb_clusters){0};
}

struct lb_split_sample lb_cluster_sample(struct lb_cluster *cluster)
{
	for (uint32_t l = 0; l < cluster->problem.n_links; l++)
		cluster->capacity_bps[l] = cluster->links[l]->capacity_bps;
	for (uint32_t g = 0; g < cluster->problem.n_pairs; g++) {
		const struct lb_cluster_group *pair = &cluster->groups[g];

		cluster->demand_bps[g] = pair->group->report.rate_bps;
		for (uint32_t p = 0; p < pair->n_paths; p++) {
			const struct lb_member *member = &pair->group->members[pair->member_of[p]];
			uint32_t path = cluster->first_path[g] + p;

			cluster->hops[path] = member->hops > 0 ? member->hops : 1;
			cluster->weights[path] = member->weight;
		}
	}
	return (struct lb_split_sample){.load_bps = cluster->load_bps,
	                                .demand_bps = cluster->demand_bps,
	                                .splits = cluster->splits};
}

/* The estimates are already smooth, so the splitter is told to take them as exact. */
static struct lb_split_sample make_sample(struct lb_cluster *cluster)
{
	for (uint32_t l = 0; l < cluster->problem.n_links; l++)
		cluster->load_bps[l] = cluster->links[l]->load_bps;
	for (uint32_t g = 0; g < cluster->problem.n_pairs; g++) {
		const struct lb_cluster_group *pair = &cluster->groups[g];
		double *splits = &cluster->splits[cluster->first_path[g]];

		memset(splits, 0, pair->n_paths * sizeof(*splits));
		for (uint32_t b = 0; b < LB_BUCKETS; b++)
			splits[pair->path_of[pair->group->buckets->member[b]]] +=
				pair->memory->shares[b];
	}
	return lb_cluster_sample(cluster);
}

bool lb_cluster_set_targets(struct lb_cluster *cluster)
{
	struct lb_split_sample sample = make_sample(cluster);
	const uint32_t *first_path = cluster->first_path;

	memcpy(cluster->new_splits, cluster->splits,
	       first_path[cluster->problem.n_pairs] * sizeof(double));
	if (!cluster->splitter->step(cluster->splitter_state, &sample, cluster->new_splits))
		return false;

	for (uint32_t l = 0; l < cluster->problem.n_links; l++)
		cluster->links[l]->target_bps = cluster->links[l]->load_bps;
	for (uint32_t g = 0; g < cluster->problem.n_pairs; g++) {
		for (uint32_t p = first_path[g]; p < first_path[g + 1]; p++) {
			double change_bps = cluster->demand_bps[g] *
			                    (cluster->new_splits[p] - cluster->splits[p]);

			for (uint32_t i = 0; i < cluster->paths[p].n_links; i++)
				cluster->links[cluster->paths[p].links[i]]->target_bps +=
					change_bps;
		}
	}
	return true;
}

bool lb_cluster_limit(const struct lb_cluster *cluster, const struct lb_cluster_group *pair,
                      struct lb_buckets *next)
{
	const uint64_t *bytes = pair->group->bucket_bytes;
	const struct lb_buckets *old = &pair->memory->old;
	double total_bytes = 0, moved_bytes = 0;
	uint32_t n_moved = 0, largest = 0;
	uint64_t most_bytes = 0;

	for (uint32_t b = 0; b < LB_BUCKETS; b++) {
		total_bytes += (double)bytes[b];
		if (next->member[b] != old->member[b] && bytes[b] > most_bytes)
			most_bytes = bytes[largest = b];
	}
	/* The largest goes first, since the others may move only to make way for it. */
	for (uint32_t i = 0; i < LB_BUCKETS; i++) {
		const uint32_t b = (largest + i) % LB_BUCKETS;

		if (next->member[b] == old->member[b])
			continue;
		if (n_moved < cluster->max_move * LB_BUCKETS &&
		    moved_bytes + (double)bytes[b] <= cluster->max_move * total_bytes) {
			moved_bytes += (double)bytes[b];
			n_moved++;
		} else {
			next->member[b] = old->member[b];
		}
	}
	return n_moved > 0;
}
