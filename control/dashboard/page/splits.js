// How each group's traffic is shared among its members, now and over time.

import {chart, swatch} from "./chart.js";
import {html} from "./dom.js";
import * as format from "./format.js";
import {badge, matching, name, note, remainder, table, tracing} from "./parts.js";

const MOST_SHOWN = 12;

const chartOf = group => `group ${group.name}`;

// The members of a group with `to` take other paths in time, and a color follows the path.
function labelOf(group, member) {
	if (!group.to || member.path.length === 0)
		return member.lsp;

	const routeOf = ({path}) => `→ ${format.route(path.slice(1))}`, route = routeOf(member);
	const first = group.members.find(other => routeOf(other) === route);

	return first === member ? route : `${route} (${member.lsp})`; // by parallel links
}

// Not of the group's rate, which for a second still counts the members that have left.
function shareOf(group, member) {
	return member.rate_bps / group.members.reduce((sum, each) => sum + each.rate_bps, 0);
}

export function recordSplits(recorder, state) {
	for (const group of state.groups)
		for (const member of group.members.filter(each => each.rate_bps > 0))
			recorder.set(chartOf(group), labelOf(group, member), shareOf(group, member));
}

function members(group, recorder) {
	const elephants = member => group.elephants.filter(each => each.lsp === member.lsp).length;
	const label = member => html("span", {class: "labeled"},
		swatch(recorder.find(chartOf(group), labelOf(group, member))),
		name(labelOf(group, member)),
		member.state !== "up" && badge(member.state),
		elephants(member) > 0 && badge("elephant", format.plural(elephants(member), "elephant")));

	return table([
		{title: group.to ? "Path" : "LSP", style: "rest", cell: label},
		{title: "Target", style: "number", cell: member => format.percent(member.weight)},
		{title: "Actual", style: "number", cell: member => format.percent(shareOf(group, member))},
		{title: "Rate", style: "number rate", cell: member => format.rate(member.rate_bps)},
	], group.members, member => tracing(member.path));
}

function card(group, scene) {
	return html("article", {},
		html("div", {class: "labeled"},
			html("h3", {}, name(group.name)), badge(group.state),
			html("span", {class: "muted"}, [group.balance, group.mode].filter(Boolean).join(", ")),
			html("strong", {}, format.rate(group.rate_bps))),
		chart(chartOf(group), scene, {print: format.percent, least: 1}),
		members(group, scene.recorder),
		group.reason && note(group.reason));
}

// Those that are down, then those that have used several members, then the rest. Among equals,
// bytes decide rather than rates, so that the cards keep their places.
function inOrder(groups, recorder) {
	const rank = group =>
		group.state === "down" ? 0 : recorder.series(chartOf(group)).length > 1 ? 1 : 2;

	return groups.sort((a, b) => rank(a) - rank(b) || b.bytes - a.bytes);
}

export function splits(scene) {
	const {state, filter} = scene;
	const found = matching(state.groups, filter, group => [group.name, group.to, group.state]);

	if (state.groups.length === 0)
		return note("This router has no groups.");
	return [
		inOrder(found, scene.recorder).slice(0, MOST_SHOWN).map(group => card(group, scene)),
		remainder(state, "groups", found.length, MOST_SHOWN),
	];
}
