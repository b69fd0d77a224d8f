// The panels that are plain tables: decisions, ports, links and LSPs.

import {html} from "./dom.js";
import * as format from "./format.js";
import {badge, matching, meter, name, note, remainder, table, tracing} from "./parts.js";

const MOST_ROWS = 50;
const MOST_LINKS = 8;

const number = (title, cell) => ({title, cell, style: "number"});
const rate = (title, key) => ({title, cell: row => format.rate(row[key]), style: "number rate"});

// A reason's first clause says what was done, and the others give the figures.
function explanation({outcome, reason}) {
	const [gist, ...details] = reason.split("; ");

	return [
		outcome !== "done" && [badge(outcome), " "],
		gist,
		html("div", {class: "detail"}, details.join("; ")),
	];
}

export function decisions({state, filter}) {
	const found = matching(state.decisions, filter, each => [each.kind, each.name, each.reason]);

	if (state.decisions.length === 0)
		return note("The router has made no decision yet.");
	if (found.length === 0)
		return note(`None of the last ${state.decisions.length} matches the filter.`);
	return table([
		{title: "Time", style: "muted",
			cell: each => html("time", {title: each.time}, format.time(each.time))},
		{title: "Subject",
			cell: each => [html("span", {class: "muted"}, each.kind), " ", name(each.name)]},
		{title: "What and why", style: "prose", cell: explanation},
	], found);
}

export function ports({state}) {
	const rows = [...state.ports].sort((a, b) => (b.link === "down") - (a.link === "down"));
	const neighbor = port =>
		state.links.find(link => link.from === state.router.node && link.port === port.name)?.to;

	if (rows.length === 0)
		return note("This router has no ports.");
	return [table([
		{title: "Port", style: "rest", cell: port => html("span", {class: "labeled"},
			name(port.name),
			neighbor(port) && html("span", {class: "muted"}, "to ", name(neighbor(port))))},
		{title: "Link", cell: port => badge(port.link)},
		number("Bandwidth", port => format.capacity(port.bandwidth_bps)),
		rate("Received", "rx_bps"),
		rate("Sent", "offered_bps"),
		{title: "Load", cell: port => meter(port.utilization)},
		number("Missed", port => format.count(port.rx_missed)),
	], rows.slice(0, MOST_ROWS)), remainder(state, "ports", rows.length, MOST_ROWS)];
}

export function links({state}) {
	const rows = state.links.filter(link => link.utilization != null && link.state !== "failed")
		.sort((a, b) => b.utilization - a.utilization).slice(0, MOST_LINKS);

	if (rows.length === 0)
		return note("No link's load is known.");
	return [table([
		{title: "Link", style: "rest", cell: link => html("span", {class: "labeled"},
			name(format.route([link.from, link.to])), link.state !== "up" && badge(link.state))},
		number("Bandwidth", link => format.capacity(link.bandwidth_bps)),
		rate("Offered", "load_bps"),
		{title: "Load", cell: link => meter(link.utilization)},
	], rows, link => tracing([link.from, link.to])),
	remainder(state, "links", rows.length, MOST_LINKS)];
}

function wayOf(lsp) {
	if (lsp.path.length > 0)
		return format.route(lsp.path);
	return lsp.port ? `${lsp.port}, via ${lsp.via}` : "";
}

export function lsps({state, filter}) {
	const found = matching(state.lsps, filter, lsp => [lsp.name, lsp.state, wayOf(lsp)])
		.sort((a, b) => (a.state === "up") - (b.state === "up") || b.bytes - a.bytes);

	if (state.lsps.length === 0)
		return note("This router has no LSPs.");
	return [found.length > 0 && table([
		{title: "LSP", cell: lsp => name(lsp.name)},
		{title: "State", cell: lsp => badge(lsp.state)},
		{title: "Path", style: "prose",
			cell: lsp => [wayOf(lsp), html("div", {class: "detail"}, lsp.reason)]},
		{title: "Labels", cell: lsp => lsp.out?.join(" ")},
		number("Bandwidth", lsp => format.capacity(lsp.bandwidth_bps)),
		rate("Rate", "rate_bps"),
		number("Reroutes", lsp => format.count(lsp.reroutes)),
	], found.slice(0, MOST_ROWS), lsp => tracing(lsp.path)),
	remainder(state, "lsps", found.length, MOST_ROWS)];
}
