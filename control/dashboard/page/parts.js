// The small pieces that panels are made of.

import {html, svg} from "./dom.js";
import * as format from "./format.js";

// The same ranges as in the maps of `shunt plan --report`.
export const BANDS = [
	{below: 0.25, text: "under 25%"},
	{below: 0.5, text: "to 50%"},
	{below: 0.75, text: "to 75%"},
	{below: 0.9, text: "to 90%"},
	{below: 1.005, text: "to 100%"}, // what prints as 100% is not overloaded
	{below: Infinity, text: "overloaded"},
].map((band, i) => ({...band, style: `load${i}`}));

const TONES = new Map(Object.entries({
	good: ["up", "settled", "active"],
	busy: ["moving", "confirming", "regrouping"],
	warning: ["held", "backup", "bypass", "stale", "drained", "unmeasured", "withheld", "observing",
		"frozen"],
	bad: ["down", "failed"],
}).flatMap(([tone, states]) => states.map(state => [state, tone])));

export const bandOf = utilization => BANDS.find(band => utilization < band.below);
export const isOverloaded = utilization => bandOf(utilization) === BANDS.at(-1);

// The directions of the network's links, and the ports that are none of them; the fullest first.
export function loads({links, ports, router}) {
	const own = new Set(links.filter(link => link.from === router.node && link.utilization != null)
		.map(link => link.port));

	return [
		...links.filter(link => link.state !== "failed")
			.map(link => ({...link, name: format.route([link.from, link.to])})),
		...ports.filter(port => !own.has(port.name)),
	].filter(each => each.utilization != null).sort((a, b) => b.utilization - a.utilization);
}

export const badge = (state, text = state) =>
	html("span", {class: `badge ${TONES.get(state) ?? ""}`}, text);
export const note = text => html("p", {class: "note"}, text);

// A long name is cut short, and whole in its tooltip.
export const name = text => html("bdi", {class: "name", title: text}, text);

export function meter(utilization) {
	return html("span", {class: "meter"},
		svg("svg", {class: bandOf(utilization).style, "aria-hidden": true},
			svg("rect", {width: `${100 * Math.min(1, utilization)}%`, height: "100%"})),
		html("span", {}, format.percent(utilization)));
}

// Pointing at an element with these attributes picks the path out on the map.
export const tracing = path => path.length > 1 ? {"data-path": JSON.stringify(path)} : {};

// A column has a `title`, a function `cell` of a row, and perhaps a `style`.
export function table(columns, rows, attributesOf = () => ({})) {
	return html("table", {},
		html("thead", {}, html("tr", {},
			columns.map(({title, style}) => html("th", {class: style}, title)))),
		html("tbody", {}, rows.map(row => html("tr", attributesOf(row),
			columns.map(({cell, style}) => html("td", {class: style}, cell(row)))))));
}

export function matching(rows, filter, textsOf) {
	const wanted = filter.trim().toLowerCase();

	return rows.filter(row => textsOf(row).some(text => text?.toLowerCase().includes(wanted)));
}

// Says so if a panel shows less than there is.
export function remainder(state, view, found, shown) {
	const read = state.cut.has(view) &&
		`Only ${format.count(state[view].length)} were read: see shunt show ${view}.`;

	if (found === 0)
		return note(`Nothing matches the filter. ${read || ""}`);
	if (found > shown)
		return note(`${format.count(found - shown)} more are not shown. ${read || ""}`);
	return read && note(read);
}
