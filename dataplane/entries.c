/*
 * Writing labels, routes, paths and groups.
 */
#include <errno.h>

#include "dataplane/state.h"

/* Up to these, a table's entries are at worst in the second-level cache. */
enum {
	CACHED_LABELS = 1024,
	CACHED_PATHS = 2048,
	CACHED_BUCKET_TABLES = 64,
	CACHED_FIB_NODES = 1024
};

static void note_size(struct dataplane *dataplane, enum large_table table, bool large)
{
	if (large && !(dataplane->tables->large & table))
		WRITE_ONCE(dataplane->tables->large, dataplane->tables->large | table);
}

/* How many of the labels go above an entropy pair; 0 if there is to be none. */
static unsigned entropy_place(const uint32_t *labels, unsigned n_labels, unsigned flags)
{
	if (n_labels == 0 || !(flags & (SEND_ENTROPY_BENEATH_TOP | SEND_ENTROPY_BENEATH_ALL)))
		return 0;
	if (flags & SEND_ENTROPY_BENEATH_ALL)
		return n_labels;
	return n_labels > 1 && labels[0] == LABEL_ROUTER_ALERT ? 2 : 1;
}

static void write_stack(uint32_t *deepest, const uint32_t *labels, unsigned n_labels,
                        unsigned above_entropy)
{
	for (unsigned i = n_labels; i > 0; i--) {
		if (i == above_entropy) {
			*deepest++ = 0;
			*deepest++ = LABEL_ENTROPY_INDICATOR << ENTRY_LABEL_SHIFT;
		}
		*deepest++ = labels[i - 1] << ENTRY_LABEL_SHIFT;
	}
}

int dataplane_make_send(struct dataplane *dataplane, uint16_t nexthop, const uint32_t *labels,
                        unsigned n_labels, unsigned flags, struct action *action)
{
	unsigned above_entropy = entropy_place(labels, n_labels, flags);
	unsigned depth = n_labels + (above_entropy ? 2 : 0);
	enum action_kind kind = ACTION_SEND_BARE;
	uint32_t operand = 0;

	if (n_labels > MAX_PUSH)
		return -E2BIG;
	if (depth == 1) {
		kind = ACTION_SEND_ONE;
		operand = labels[0] << ENTRY_LABEL_SHIFT;
	} else if (depth > 1) {
		int error = slots_take(&dataplane->stacks, depth, &operand);

		if (error)
			return error;
		kind = above_entropy ? ACTION_SEND_ENTROPY : ACTION_SEND_STACK;
		write_stack(&dataplane->tables->stacks[operand], labels, n_labels, above_entropy);
	}
	flags &= ~(SEND_ENTROPY_BENEATH_TOP | SEND_ENTROPY_BENEATH_ALL);
	*action = action_toward(action_make(kind, flags, operand), nexthop, depth);
	return 0;
}

int dataplane_make_bypass(struct dataplane *dataplane, uint16_t nexthop, const uint32_t *labels,
                          unsigned n_labels, unsigned n_own, unsigned flags, struct action *action)
{
	if (n_own == 0 || n_labels > MAX_PUSH)
		return dataplane_make_send(dataplane, nexthop, labels, n_labels, flags, action);

	unsigned above_entropy = entropy_place(labels + n_own, n_labels - n_own, flags);
	unsigned depth = n_labels + (above_entropy ? 2 : 0);
	uint32_t place;
	int error = slots_take(&dataplane->stacks, depth, &place);

	if (error)
		return error;

	uint32_t *stack = &dataplane->tables->stacks[place];

	write_stack(stack, labels + n_own, n_labels - n_own, above_entropy);
	for (unsigned i = 0; i < n_own; i++)
		stack[depth - 1 - i] = labels[i] << ENTRY_LABEL_SHIFT | ENTRY_CLASS;
	flags &= ~(SEND_ENTROPY_BENEATH_TOP | SEND_ENTROPY_BENEATH_ALL);
	*action = action_toward(action_make(ACTION_SEND_BYPASS, flags, place), nexthop, depth);
	return 0;
}

int dataplane_make_narrow_send(struct dataplane *dataplane, uint16_t nexthop,
                               const uint32_t *labels, unsigned n_labels, unsigned flags,
                               uint16_t most_bytes, struct action *action)
{
	unsigned above_entropy = entropy_place(labels, n_labels, flags);
	unsigned depth = n_labels + (above_entropy ? 2 : 0);
	uint32_t operand;

	if (n_labels == 0 || n_labels > MAX_PUSH)
		return n_labels ? -E2BIG : -EINVAL;

	int error = slots_take(&dataplane->stacks, depth + 1, &operand);

	if (error)
		return error;
	write_stack(&dataplane->tables->stacks[operand], labels, n_labels, above_entropy);
	dataplane->tables->stacks[operand + depth] =
		most_bytes | (above_entropy ? NARROW_HAS_ENTROPY : 0);
	flags &= ~(SEND_ENTROPY_BENEATH_TOP | SEND_ENTROPY_BENEATH_ALL);
	*action = action_toward(action_make(ACTION_SEND_NARROW, flags, operand), nexthop, depth);
	return 0;
}

bool dataplane_has_room_for_sends(const struct dataplane *dataplane,
                                  const uint32_t counts[MAX_SEND_DEPTH + 1])
{
	uint64_t end = dataplane->stacks.end;

	for (unsigned depth = 2; depth <= MAX_SEND_DEPTH; depth++)
		end += slots_growth(&dataplane->stacks, depth, counts[depth]);
	return end <= dataplane->stacks.limit;
}

static unsigned stack_size(struct action action)
{
	return action_depth(action) + (action_kind(action) == ACTION_SEND_NARROW);
}

static bool has_stack(struct action action)
{
	return action_kind(action) == ACTION_SEND_STACK ||
	       action_kind(action) == ACTION_SEND_NARROW ||
	       action_kind(action) == ACTION_SEND_ENTROPY ||
	       action_kind(action) == ACTION_SEND_BYPASS;
}

/* Gives up a steering's place, and returns the one action in it that may have a stack. */
static struct action release_steering(struct dataplane *dataplane, struct action action,
                                      bool published)
{
	if (action_kind(action) != ACTION_BY_CLASS)
		return action;
	if (published)
		slots_retire(&dataplane->steerings, 1, action_operand(action), &dataplane->rcu);
	else
		slots_return(&dataplane->steerings, 1, action_operand(action));
	return dataplane->tables->steerings[action_operand(action)][0];
}

int entries_finish(struct dataplane *dataplane, int error, struct action action,
                   struct action replaced)
{
	if (error)
		action = release_steering(dataplane, action, false);
	else
		replaced = release_steering(dataplane, replaced, true);
	if (error && action_kind(action) == ACTION_TREE)
		slots_return(&dataplane->trees, 1, action_operand(action));
	if (!error && action_kind(replaced) == ACTION_TREE)
		slots_retire(&dataplane->trees, 1, action_operand(replaced), &dataplane->rcu);
	if (error && has_stack(action))
		slots_return(&dataplane->stacks, stack_size(action), action_operand(action));
	if (!error && has_stack(replaced))
		slots_retire(&dataplane->stacks, stack_size(replaced), action_operand(replaced),
		             &dataplane->rcu);
	return error;
}

int dataplane_make_steering(struct dataplane *dataplane, const struct action by_class[CLASS_COUNT],
                            struct action *action)
{
	uint32_t place;
	int error = slots_take(&dataplane->steerings, 1, &place);

	if (error)
		return entries_finish(dataplane, error, by_class[0], by_class[0]);
	memcpy(dataplane->tables->steerings[place], by_class, CLASS_COUNT * sizeof(*by_class));
	*action = action_make(ACTION_BY_CLASS, 0, place);
	return 0;
}

static int replace(struct dataplane *dataplane, struct action *entry, struct action action)
{
	struct action replaced = *entry;
	int error = rcu_reserve(&dataplane->rcu, 1);

	if (!error)
		action_publish(entry, action);
	return entries_finish(dataplane, error, action, replaced);
}

/* Gives memory to the same part of every worker's burst. */
static void populate(struct dataplane *dataplane, size_t offset, size_t size)
{
	for (unsigned i = 0; i < dataplane->n_workers; i++)
		region_populate((char *)dataplane->workers[i].burst + offset, size);
}

static void populate_once(struct dataplane *dataplane, bool *pages, size_t table, uint32_t index)
{
	if (!pages[index / COUNTERS_PER_PAGE])
		populate(dataplane, table + index * sizeof(struct traffic), sizeof(struct traffic));
	pages[index / COUNTERS_PER_PAGE] = true;
}

int dataplane_set_label(struct dataplane *dataplane, uint32_t label, struct action action)
{
	if (label < LABEL_FIRST_ORDINARY || label >= MAX_LABELS)
		return entries_finish(dataplane, -EINVAL, action, action);
	populate_once(dataplane, dataplane->label_pages, offsetof(struct burst, counters.labels),
	              label);
	if (action_kind(dataplane->tables->labels[label]) == ACTION_NONE)
		note_size(dataplane, LARGE_LABELS, ++dataplane->labels_added > CACHED_LABELS);
	return replace(dataplane, &dataplane->tables->labels[label], action);
}

int dataplane_set_route(struct dataplane *dataplane, bool ipv6, const uint8_t *address,
                        unsigned length, struct action action)
{
	struct fib *fib = ipv6 ? &dataplane->tables->ipv6 : &dataplane->tables->ipv4;
	fib_key prefix = fib_key_of(address, ipv6);
	struct action replaced = {0};
	int error;

	if (length > (ipv6 ? 128 : 32))
		error = -EINVAL;
	else if (builtin_forbids_route(ipv6, prefix, length, action_kind(action)))
		error = -EPERM;
	else
		error = fib_set(fib, prefix, length, action, &replaced, &dataplane->rcu);
	note_size(dataplane, LARGE_ROUTES, fib->n_nodes > CACHED_FIB_NODES);
	return entries_finish(dataplane, error, action, replaced);
}

bool dataplane_forbids_route(bool ipv6, const uint8_t *address, unsigned length)
{
	return builtin_forbids_route(ipv6, fib_key_of(address, ipv6), length, ACTION_DROP);
}

struct action dataplane_find_route(const struct dataplane *dataplane, bool ipv6,
                                   const uint8_t *address)
{
	return fib_lookup(ipv6 ? &dataplane->tables->ipv6 : &dataplane->tables->ipv4, address,
	                  ipv6);
}

struct action dataplane_get_route(const struct dataplane *dataplane, bool ipv6,
                                  const uint8_t *address, unsigned length)
{
	return fib_get(ipv6 ? &dataplane->tables->ipv6 : &dataplane->tables->ipv4,
	               fib_key_of(address, ipv6), length);
}

struct action dataplane_find_label(const struct dataplane *dataplane, uint32_t label)
{
	return dataplane->tables->labels[label];
}

bool dataplane_can_send(const struct dataplane *dataplane, struct action action)
{
	const struct tables *tables = dataplane->tables;

	if (action_kind(action) == ACTION_BY_CLASS)
		return dataplane_can_send(dataplane, tables->steerings[action_operand(action)][0]);
	if (action_kind(action) == ACTION_GROUP) {
		struct group group = tables->groups[action_operand(action)];
		size_t some_path =
			group_first_path(group) + *tables->buckets[group_bucket_table(group)];

		return group_can_detour(group) ||
		       dataplane_can_send(dataplane, action_make(ACTION_PATH, 0, some_path));
	}
	if (action_kind(action) == ACTION_PATH)
		return dataplane_can_send(dataplane, tables->paths[action_operand(action)]) ||
		       dataplane_can_send(dataplane, tables->backups[action_operand(action)]);
	return (READ_ONCE(tables->nexthops[action_nexthop(action)].health) & NEXTHOP_WORKS) ==
	       NEXTHOP_WORKS;
}

int dataplane_set_path(struct dataplane *dataplane, uint32_t path, struct action action)
{
	return replace(dataplane, &dataplane->tables->paths[path], action);
}

int dataplane_set_backup(struct dataplane *dataplane, uint32_t path, struct action action)
{
	/* So that paths without one take no memory for it. */
	if (dataplane->tables->backups[path].word == action.word)
		return 0;
	return replace(dataplane, &dataplane->tables->backups[path], action);
}

int dataplane_add_paths(struct dataplane *dataplane, unsigned n, uint32_t *first)
{
	int error = slots_take(&dataplane->paths, n, first);

	for (unsigned i = 0; !error && i < n; i++) {
		populate_once(dataplane, dataplane->path_pages,
		              offsetof(struct burst, counters.paths), *first + i);
		dataplane_police_path(dataplane, *first + i, 0);
		action_publish(&dataplane->tables->paths[*first + i],
		               action_make(ACTION_DROP, 0, DROP_LSP_DOWN));
	}
	note_size(dataplane, LARGE_PATHS, dataplane->paths.end > CACHED_PATHS);
	return error;
}

/* The entries stay as they are, for the packets that are on their way to them. */
int dataplane_remove_paths(struct dataplane *dataplane, unsigned n, uint32_t first)
{
	int error = rcu_reserve(&dataplane->rcu, 2 * n + 1);

	if (error)
		return error;
	for (unsigned i = 0; i < n; i++) {
		dataplane_set_backup(dataplane, first + i, (struct action){0});
		entries_finish(dataplane, 0, (struct action){0},
		               dataplane->tables->paths[first + i]);
	}
	slots_retire(&dataplane->paths, n, first, &dataplane->rcu);
	return 0;
}

int dataplane_add_group(struct dataplane *dataplane, uint32_t *group)
{
	int error = slots_take(&dataplane->groups, 1, group);

	if (!error)
		WRITE_ONCE(dataplane->tables->groups[*group].word, 0);
	return error;
}

int dataplane_remove_group(struct dataplane *dataplane, uint32_t group)
{
	uint32_t table = group_bucket_table(dataplane->tables->groups[group]);
	int error = rcu_reserve(&dataplane->rcu, 2);

	if (error)
		return error;
	if (table)
		bucket_store_put(&dataplane->buckets, table, &dataplane->rcu);
	slots_retire(&dataplane->groups, 1, group, &dataplane->rcu);
	return 0;
}

int dataplane_add_meter(struct dataplane *dataplane, uint16_t *meter)
{
	const size_t size = sizeof(uint64_t[BUCKET_COUNT]);
	uint32_t index;
	int error = slots_take(&dataplane->meters, 1, &index);

	if (error)
		return error;
	populate(dataplane, offsetof(struct burst, counters.bucket_bytes) + index * size, size);
	note_size(dataplane, LARGE_BUCKETS, index > CACHED_BUCKET_TABLES);
	*meter = index;
	return 0;
}

int dataplane_remove_meter(struct dataplane *dataplane, uint16_t meter)
{
	int error = rcu_reserve(&dataplane->rcu, 1);

	if (!error)
		slots_retire(&dataplane->meters, 1, meter, &dataplane->rcu);
	return error;
}

/* A worker that sees these with the table before them only moves a bucket sooner or later. */
static void set_flowlets(struct dataplane *dataplane, uint16_t meter,
                         const struct flowlet_settings *settings)
{
	struct flowlet_settings *entry = &dataplane->tables->flowlets[meter];
	const size_t size = sizeof(struct flowlet[BUCKET_COUNT]);

	if (!entry->gap_us)
		populate(dataplane, offsetof(struct burst, flowlets) + meter * size, size);
	WRITE_ONCE(dataplane->tables->any_flowlets, true);
	WRITE_ONCE(entry->gap_us, settings->gap_us);
	WRITE_ONCE(entry->deadline_us, settings->deadline_us);
	WRITE_ONCE(entry->may_linger, settings->may_linger);
}

int dataplane_set_group(struct dataplane *dataplane, uint32_t index,
                        const struct group_settings *settings)
{
	struct group *entry = &dataplane->tables->groups[index];
	uint32_t table, old_table = group_bucket_table(*entry);
	bool flowlets = settings->flowlets.gap_us > 0;

	if (flowlets &&
	    (!settings->meter || settings->flowlets.deadline_us > FLOWLET_MAX_DEADLINE_US))
		return -EINVAL;

	int error = rcu_reserve(&dataplane->rcu, 1);

	if (!error)
		error = bucket_store_get(&dataplane->buckets, settings->buckets, &table);
	if (error)
		return error;
	if (flowlets)
		set_flowlets(dataplane, settings->meter, &settings->flowlets);

	struct group group = group_make(settings->first_path, table, settings->meter, flowlets,
	                                settings->any_alive);

	__atomic_store_n(&entry->word, group.word, __ATOMIC_RELEASE);
	note_size(dataplane, LARGE_BUCKETS, table > CACHED_BUCKET_TABLES);
	if (old_table)
		bucket_store_put(&dataplane->buckets, old_table, &dataplane->rcu);
	return 0;
}

void dataplane_swap_group(struct dataplane *dataplane, uint32_t index, uint32_t understudy,
                          const struct flowlet_settings *flowlets)
{
	struct group *groups = dataplane->tables->groups;
	const struct group ready = groups[understudy];
	const struct group group =
		group_make(group_first_path(ready), group_bucket_table(ready), group_meter(ready),
	                   flowlets->gap_us > 0, group_can_detour(ready));

	if (flowlets->gap_us > 0)
		set_flowlets(dataplane, group_meter(group), flowlets);
	WRITE_ONCE(groups[understudy].word, groups[index].word);
	__atomic_store_n(&groups[index].word, group.word, __ATOMIC_RELEASE);
}

const uint8_t *dataplane_group_buckets(const struct dataplane *dataplane, uint32_t group)
{
	return dataplane->tables->buckets[group_bucket_table(dataplane->tables->groups[group])];
}
