/*
 * A plan as routers would hold it: which LSPs start and end at each, the labels that they push, and
 * the binding labels that carry a path past the depth of a label stack.
 */
#ifndef SHUNT_CONTROL_CLI_PLAN_DEPLOYMENT_H
#define SHUNT_CONTROL_CLI_PLAN_DEPLOYMENT_H

#include "control/cli/plan/plan.h"
#include "control/cli/plan/wiring.h"
#include "control/cli/plan/writer.h"

/* A path, or the rest of one, as the router at its start sends on it. */
struct leg {
	const uint32_t *links;
	uint32_t n_pushed; /* labels of the links after the first */
	uint32_t binding;  /* a label beneath those, for the rest of the path; or 0 */
};

struct binding {
	uint32_t label;
	struct leg leg;
};

/* A demand that was placed. */
struct service {
	uint32_t demand, first_lsp, n_lsps;
};

struct branch {
	uint32_t link, label; /* that the tree has at the link's far end */
};

/* What a tree does at one router. */
struct junction {
	uint32_t demand;
	uint32_t label; /* that it arrives with; 0 at the head end */
	struct branch *branches;
	uint32_t n_branches;
	bool is_tail;
};

struct deployed_router {
	struct service *sent, *received;
	struct binding *bindings;
	struct junction *junctions;
	uint32_t n_sent, n_received, n_bindings, n_junctions;
	uint32_t n_lsps, n_groups;
};

struct deployment {
	const struct plan *plan;
	struct wiring wiring;
	struct deployed_router *routers; /* by node */
	struct leg *legs;                /* by LSP */
	struct intern_table tails;       /* the rests of paths that have a binding label */
	uint32_t *tail_labels;
	uint32_t n_tail_labels;
	unsigned classes; /* a bit for each TC but 0 that a demand has */
};

/* On failure it says why. Release the deployment in either case. */
int deployment_make(struct deployment *deployment, const struct plan *plan);
void deployment_release(struct deployment *deployment);

int deployment_add_tree(struct deployment *deployment, const struct plan_lsp *tree);

/* Whether the port at this end of a link has queues for the classes. */
bool deployment_shapes(const struct deployment *deployment, uint32_t end);

/* The addresses that a demand's packets are sent to. */
struct ip_prefix deployment_prefix(const struct deployment *deployment, uint32_t demand);

/* Every file starts with one of these, which is how a later run knows that it may replace it. */
#define EMITTED_YAML_MARK "# Written by shunt plan"
#define EMITTED_CSV_MARK "demand,from,to,prefix,head end file,tail end file\n"

void deployment_write_network(const struct deployment *deployment, struct writer *writer);
void deployment_write_router(const struct deployment *deployment, uint32_t node,
                             struct writer *writer);
void deployment_write_prefixes(const struct deployment *deployment, struct writer *writer);

/* The parts of a router's file. Entries and exits are rows of `routes`, at head ends and tails. */
void deployment_write_identity(const struct deployment *deployment, uint32_t node,
                               struct writer *writer);
/* A key of a port, if it needs one. With a depth of 0, the queues have the router's default. */
void deployment_write_shape(const struct deployment *deployment, uint32_t end, double depth_us,
                            struct writer *writer);
void deployment_write_neighbors(const struct deployment *deployment, uint32_t node,
                                struct writer *writer);
/* `lsps` and `labels`: for the trees, and unless `trees_alone`, for the other demands too. */
void deployment_write_paths(const struct deployment *deployment, uint32_t node, bool trees_alone,
                            struct writer *writer);
void deployment_write_groups(const struct deployment *deployment, uint32_t node,
                             struct writer *writer);
void deployment_write_channels(const struct deployment *deployment, uint32_t node,
                               struct writer *writer);
void deployment_write_entries(const struct deployment *deployment, uint32_t node,
                              struct writer *writer);
void deployment_write_exits(const struct deployment *deployment, uint32_t node,
                            struct writer *writer);

/* The start of a row of `lsps` or `labels`, after its key; and a junction's rows of the two. */
void deployment_write_leg(struct writer *writer, const struct wiring *wiring,
                          const struct leg *leg);
void deployment_write_branches(const struct deployment *deployment, const struct junction *junction,
                               struct writer *writer);
void deployment_write_junction(const struct deployment *deployment, const struct junction *junction,
                               struct writer *writer);

/* A folder of a deployment's files, with routers' files as the caller would have them. */
struct emission {
	const struct deployment *deployment;
	const char *folder;
	void (*write_router)(const void *context, uint32_t node, struct writer *writer);
	const void *context;
};

/* These two say themselves what went wrong. */
int emission_write(const struct emission *emission);
/* 0 if there is no such file, or if it starts with the mark. */
int emission_may_replace(const char *path, const char *mark);

#endif
