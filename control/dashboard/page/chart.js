// Charts of recorded series over time, stacked on one another.

import {html, svg} from "./dom.js";
import * as format from "./format.js";

const WIDTH = 1000, HEIGHT = 100; // stretched to fit
const MOST_COLUMNS = 300;
const N_COLORS = 8; // as in theme.css

export const colorOf = series => series ? `color${series.color % N_COLORS}` : "no-color";
export const swatch = series => html("i", {class: `swatch ${colorOf(series)}`});

const total = values => values.reduce((sum, value) => sum + value, 0);

// Where several moments share a column, the highest stands for them, so that no peak is lost.
// A moment without any value makes a gap.
function columnsOf(series, {moments, seconds}) {
	const columns = [];

	for (const {moment, time} of moments) {
		const raw = series.map(each => each.at(moment)), last = columns.at(-1);
		const column = {
			time,
			slot: Math.floor(time * MOST_COLUMNS / (1000 * Math.max(seconds, MOST_COLUMNS))),
			known: raw.some(Number.isFinite),
			values: raw.map(value => value || 0),
		};

		if (last?.slot !== column.slot || last.known !== column.known)
			columns.push(column);
		else if (total(column.values) > total(last.values))
			last.values = column.values;
	}
	return columns;
}

function unbrokenRuns(columns) {
	const runs = [[]];

	for (const column of columns) {
		if (column.known)
			runs.at(-1).push(column);
		else
			runs.push([]);
	}
	return runs.filter(run => run.length > 1);
}

function layer(series, index, runs, x, y) {
	const edge = (run, depth) => run.map(
		({time, values}) => `${x(time).toFixed(1)} ${y(total(values.slice(0, depth))).toFixed(1)}`);
	const area = run => `M${edge(run, index + 1)} ${edge(run, index).reverse()}Z`;

	return svg("g", {class: colorOf(series)},
		svg("path", {class: "area", d: runs.map(area).join("")}),
		svg("path", {class: "line", d: runs.map(run => `M${edge(run, index + 1)}`).join("")}));
}

function readout(series, column, print, onLeft) {
	const entries = series.map((each, i) => [each, column.values[i]])
		.filter(([, value]) => value > 0 || series.length === 1).reverse();

	return html("div", {class: `readout ${onLeft ? "left" : "right"}`},
		html("div", {class: "muted"}, format.time(column.time)),
		entries.map(([each, value]) => html("div", {},
			each.name && [swatch(each), each.name, " "], html("strong", {}, print(value)))));
}

function nearest(columns, time) {
	const away = column => Math.abs(column.time - time);

	return columns.reduce((best, column) => away(column) < away(best) ? column : best, columns[0]);
}

// `print` formats a value. The scale goes up to `least`, or further if the values do.
export function chart(id, {recorder, period, pointer}, {print, least = 0, axis = false}) {
	const series = recorder.series(id), columns = columnsOf(series, period);
	const peak = Math.max(0, ...columns.map(column => total(column.values)));
	const top = Math.max(least, peak) || 1;
	const x = time => WIDTH * (time - period.start) / (period.end - period.start);
	const y = value => HEIGHT * (1 - value / top);
	const runs = unbrokenRuns(columns);
	const pointed = pointer && nearest(runs.flat(),
		period.start + pointer.along * (period.end - period.start));

	return html("div", {class: "chart", "data-chart": id},
		svg("svg", {viewBox: `0 0 ${WIDTH} ${HEIGHT}`, preserveAspectRatio: "none", role: "img",
			"aria-label": `Chart over time, with a peak of ${print(peak)}`},
		series.map((each, i) => layer(each, i, runs, x, y)),
		pointed && svg("path", {class: "cursor", d: `M${x(pointed.time)} 0V${HEIGHT}`})),
		axis && html("div", {class: "axis"},
			html("span", {}, format.time(period.start)),
			html("span", {}, peak > 0 && `peak ${print(peak)}`),
			html("span", {}, format.time(period.end))),
		pointed && pointer.chart === id && readout(series, pointed, print, pointer.along > 0.5));
}
