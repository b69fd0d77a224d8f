/*
 * A transition's state, and its steps. Private to this folder and transition.c.
 */
#ifndef SHUNT_CONTROL_TABLES_TRANSITION_STATE_H
#define SHUNT_CONTROL_TABLES_TRANSITION_STATE_H

#include "config/store/name_index.h"
#include "control/tables/transition.h"

enum {
	N_PREFIX_LENGTHS = 129
};

struct list {
	uint32_t *items;
	uint32_t count;
};

/* Places in a table of static routes. */
struct route_changes {
	struct list by_length[N_PREFIX_LENGTHS];
	unsigned n_lengths_done;
};

/*
 * What the router does not have: the next configuration's until the switch, and the former's after
 * it. Of an LSP or group that is in both, it has only the parts that the two do not share.
 */
struct offstage {
	const struct router_config *config;
	struct lsp *lsps;
	struct group *groups;
	struct static_routes *routes;
	struct directory *directory;
	uint32_t *nexthops;
	uint32_t n_nexthops; /* that it is a user of */
};

struct transition {
	struct router *router;
	struct succession succession;
	struct offstage offstage;
	bool switched;

	enum transition_phase phase;
	unsigned stage;
	uint32_t step;

	struct name_index lsp_names, group_names; /* former ones that are not in the same place */
	uint32_t n_sends[MAX_SEND_DEPTH + 1];     /* that will be made, by depth */
	struct list labels;                       /* that come, go or change */
	struct route_changes set_routes, removed_routes;
	uint64_t mark; /* of the end of publishing */
};

/* One step of a stage, numbered from 0. Returns 0, a negative errno, or STAGE_OVER. */
typedef int step_fn(struct transition *transition, uint32_t step);

/* names.c */
step_fn names_index_lsp, names_match_lsp, names_index_group, names_match_group;
step_fn names_list, names_follow_label, names_follow_route;

/* targets.c */
step_fn targets_acquire_nexthop, targets_check_room, targets_release_nexthop;
void targets_switch_nexthops(struct transition *transition);
/* Whether workers would do the same for both. */
bool targets_are_alike(const struct transition *transition, const struct config_target *former,
                       const struct config_target *next);
/* Notes that an action will be made for a target of the next configuration. */
void targets_count(struct transition *transition, const struct config_target *target);

/* paths.c */
step_fn paths_allocate_lsp, paths_retire_lsp;
/* Frees what an offstage LSP has outside the data plane. */
void paths_forget_lsp(struct transition *transition, uint32_t lsp);
/* For so many uses, which count from nothing. */
int paths_allocate(struct transition *transition, struct lsp_use *uses, uint32_t n, uint32_t group);
/* Notes that a use of an LSP of the next configuration must be published. */
void paths_note_use(struct transition *transition, uint32_t lsp);
void paths_switch_lsps(struct transition *transition);

/* members.c */
step_fn members_allocate_group, members_retire_group;
void members_switch_groups(struct transition *transition);

/* shares.c: the table for a group that changes, and who is in use then. */
void shares_plan(const struct transition *transition, uint32_t group, struct survivors *in_use,
                 struct lb_buckets *buckets);
/* The number that a member of a former group has in the next; or CONFIG_NONE. */
uint32_t shares_successor(const struct succession *succession, uint32_t former_group,
                          uint32_t member);

/* channels.c */
step_fn channels_set, channels_remove;
bool channels_trees_are_alike(const struct transition *transition, uint32_t former, uint32_t next);

/* differences.c */
step_fn differences_find_set_label, differences_find_removed_label;
step_fn differences_list_route, differences_find_set_route, differences_find_removed_route;
step_fn differences_publish_label, differences_set_route, differences_remove_route,
	differences_review_neighbor;
void differences_free(struct transition *transition);

#endif
