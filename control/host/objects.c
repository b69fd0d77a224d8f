/*
 * A copy of Linux's nexthop objects, which routes name in place of their hops.
 */
#include <search.h>
#include <stdlib.h>

#include "control/host/state.h"

struct object {
	struct linux_object value; /* first, so that its id is the key */
	uint32_t mark;
	LIST_ENTRY(object) all;
};

static int compare(const void *left, const void *right)
{
	const uint32_t *a = left, *b = right;

	return (*a > *b) - (*a < *b);
}

static struct object *find(const struct host *host, uint32_t id)
{
	struct object *const *found = tfind(&id, &host->object_tree, compare);

	return found ? *found : NULL;
}

const struct linux_object *objects_find(const struct host *host, uint32_t id)
{
	const struct object *object = find(host, id);

	return object ? &object->value : NULL;
}

static void add(struct host *host, const struct linux_object *value)
{
	struct object *object = malloc(sizeof(*object));

	if (object)
		*object = (struct object){.value = *value, .mark = host->mark};
	if (object && tsearch(object, &host->object_tree, compare)) {
		LIST_INSERT_HEAD(&host->objects, object, all);
		return;
	}
	free(object);
	host->counters.refused++;
}

static void drop(struct host *host, struct object *object)
{
	tdelete(object, &host->object_tree, compare);
	LIST_REMOVE(object, all);
	free(object);
}

static void follow_groups_of(struct host *host, uint32_t member)
{
	for (const struct object *group = LIST_FIRST(&host->objects); group;
	     group = LIST_NEXT(group, all)) {
		for (uint32_t i = 0; i < group->value.n_members; i++) {
			if (group->value.members[i].id == member)
				routes_follow_object(host, group->value.id);
		}
	}
}

/* The routes that a dump's objects affect are dumped next. */
void objects_take(struct host *host, const struct message *message)
{
	struct object *object = find(host, message->object.id);
	bool known = object;

	if (object)
		drop(host, object);
	if (!message->removed)
		add(host, &message->object);
	if (!known || message->dumped)
		return;
	routes_follow_object(host, message->object.id);
	/* Linux announces a group that has lost a member. */
	if (!message->removed)
		follow_groups_of(host, message->object.id);
}

void objects_sweep(struct host *host)
{
	for (struct object *object = LIST_FIRST(&host->objects), *next; object; object = next) {
		next = LIST_NEXT(object, all);
		if (object->mark != host->mark)
			drop(host, object);
	}
}

void objects_free(struct host *host)
{
	tdestroy(host->object_tree, free);
}
