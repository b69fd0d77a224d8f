/*
 * A network file, one entry a line. Each link has two directions, which follow each other.
 */
#include "config/router/diff.h"
#include "config/units.h"
#include "config/yaml/quote.h"

/* Returns what goes before the next key. */
static const char *put_address(FILE *out, const char *lead, const char *key,
                               const struct ip_address *address)
{
	char text[IP_TEXT_SIZE];

	if (!address->version)
		return lead;
	fprintf(out, address->version == 6 ? "%s%s: \"%s\"" : "%s%s: %s", lead, key,
	        ip_address_format(address, text));
	return ", ";
}

static void begin_entry(FILE *out, const char *name)
{
	fputs("  ", out);
	yaml_put_text(out, name);
	fputs(": {", out);
}

static void print_node(FILE *out, const struct network_node *node)
{
	begin_entry(out, node->name);

	const char *lead = put_address(out, "", "id", &node->id);

	if (node->label) {
		fprintf(out, "%slabel: %u", lead, node->label);
		lead = ", ";
	}
	if (node->max_depth != CONFIG_MAX_PUSH) {
		fprintf(out, "%smax-depth: %u", lead, node->max_depth);
		lead = ", ";
	}
	if (node->located)
		fprintf(out, "%sx: %.15g, y: %.15g", lead, node->x, node->y);
	fputs("}\n", out);
}

static void print_end(FILE *out, const struct network *network, uint32_t index)
{
	const struct network_link *link = &network->links[index];

	fputs("{node: ", out);
	yaml_put_text(out, network->nodes[network->graph.links[index].from].name);
	if (link->port) {
		fputs(", port: ", out);
		yaml_put_text(out, link->port);
	}
	put_address(out, ", ", "address", &link->address);
	if (link->label)
		fprintf(out, ", label: %u", link->label);
	fputc('}', out);
}

static void print_link(FILE *out, const struct network *network, uint32_t index)
{
	const struct lb_link *link = &network->graph.links[index];
	char rate[RATE_TEXT_SIZE], delay[DURATION_TEXT_SIZE];

	begin_entry(out, network->links[index].name);
	fputs("a: ", out);
	print_end(out, network, index);
	fputs(", b: ", out);
	print_end(out, network, index + 1);
	fprintf(out, ", bandwidth: %s", rate_format_exact(link->capacity_bps, rate));
	if (link->delay_us > 0)
		fprintf(out, ", delay: %s", duration_format((uint64_t)link->delay_us, delay));
	if (link->metric != 1)
		fprintf(out, ", metric: %.0f", link->metric);
	network_print_shares(network, index, ", ", out);
	fputs("}\n", out);
}

void diff_print_network(const struct network *network, FILE *out)
{
	network_print_classes(network, "network-classes:\n", out);
	fputs("nodes:\n", out);
	for (uint32_t i = 0; i < network->graph.n_nodes; i++)
		print_node(out, &network->nodes[i]);
	fputs("links:\n", out);
	for (uint32_t i = 0; i < network->graph.n_links; i += 2)
		print_link(out, network, i);
}
