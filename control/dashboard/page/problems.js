// What needs an operator's attention, the worst first.

import {html} from "./dom.js";
import * as format from "./format.js";
import {isOverloaded, loads} from "./parts.js";

const MOST_NAMED = 3;
const RECENT_DROP_MS = 10000;

const inState = (rows, ...states) => rows.filter(row => states.includes(row.state));
const names = rows => rows.map(row => row.name);

// Once for both directions.
function linkNames(links) {
	return [...new Set(links.map(({from, to}) => [from, to].sort().join(" – ")))];
}

function overloads(state) {
	return loads(state).filter(each => isOverloaded(each.utilization))
		.map(each => `${each.name} (${format.percent(each.utilization)})`);
}

// Each has a tone, a title, and a function that names what is affected.
const CHECKS = [
	["bad", "Unconfirmed change", state => inState(state.changes, "unconfirmed")
		.map(change => `rolls back in ${format.duration(change.confirm_within_us / 1e6)}`)],
	["bad", "Port down", state => names(state.ports.filter(port => port.link === "down"))],
	["bad", "Link failed", state => linkNames(inState(state.links, "failed"))],
	["bad", "BFD down", state => state.bfd.filter(session => session.state !== "up")
		.map(session => `${session.address} on ${session.port}`)],
	["bad", "Group down", state => names(inState(state.groups, "down"))],
	["bad", "LSP down", state => names(inState(state.lsps, "down"))],
	["bad", "Overloaded", overloads],
	["warning", "Dropping", state => state.drops
		.filter(drop => state.time - drop.last < RECENT_DROP_MS).map(drop => drop.reason)],
	["warning", "On a backup path", state => names(inState(state.lsps, "backup", "bypass"))],
	["warning", "No fresh load", state => linkNames(inState(state.links, "stale")
		.filter(link => link.source !== "unknown"))],
	["warning", "Drained", state => state.drains.map(drain => drain.name ?? drain.kind)],
	["warning", "Balancing", ({router}) => router.mode === "active" ? [] : [router.mode]],
];

export function findProblems(state) {
	return CHECKS.map(([tone, title, check]) => ({tone, title, subjects: check(state)}))
		.filter(problem => problem.subjects.length > 0);
}

export function problems({state}) {
	const found = findProblems(state);

	if (found.length === 0)
		return html("li", {class: "good"}, state.cut.size === 0 ? "Nothing needs attention" :
			`Nothing needs attention, but not all ${[...state.cut].join(" and ")} were read`);
	return found.map(({tone, title, subjects}) => html("li", {class: tone},
		html("strong", {}, title), " ", subjects.slice(0, MOST_NAMED).join(", "),
		subjects.length > MOST_NAMED && ` and ${format.count(subjects.length - MOST_NAMED)} more`));
}
