// The headline figures, each with its recent past.

import {chart} from "./chart.js";
import {html} from "./dom.js";
import * as format from "./format.js";
import {loads} from "./parts.js";

const sum = (rows, key) => rows.reduce((total, row) => total + row[key], 0);

function greatest(rows, key) {
	return rows.filter(row => row[key] != null)
		.reduce((best, row) => best && best[key] >= row[key] ? best : row, undefined);
}

// A sub-port's traffic is part of its parent's.
function traffic({ports}, key) {
	const devices = ports.filter(port => !port.parent), busiest = greatest(devices, key);

	return [sum(devices, key), busiest?.[key] > 0 ? `most on ${busiest.name}` : ""];
}

function busiestLink(state) {
	const [busiest] = loads(state);

	return busiest ? [busiest.utilization, busiest.name] : [NaN, "no bandwidth is known"];
}

function dropped({drops}) {
	const worst = greatest(drops, "pps");

	return [sum(drops, "pps"), worst?.pps > 0 ? worst.reason : ""];
}

function busiestWorker({workers}) {
	return [greatest(workers, "busy").busy, `of ${format.plural(workers.length, "worker")}`];
}

// `measure` gives a value and a remark.
const TILES = [
	{title: "Received", print: format.rate, measure: state => traffic(state, "rx_bps")},
	{title: "Sent", print: format.rate, measure: state => traffic(state, "offered_bps")},
	{title: "Busiest link", print: format.percent, least: 1, measure: busiestLink},
	{title: "Dropped", print: format.packetRate, measure: dropped},
	{title: "Busiest worker", print: format.percent, least: 1, measure: busiestWorker},
];

export function recordTiles(recorder, state) {
	for (const {title, measure} of TILES)
		recorder.set(`tile ${title}`, "", measure(state)[0]);
}

export function tiles(scene) {
	return TILES.map(tile => {
		const [value, remark] = tile.measure(scene.state);

		return html("div", {class: "tile"},
			html("h2", {}, tile.title),
			html("p", {},
				html("strong", {}, tile.print(value)), html("span", {title: remark}, remark)),
			chart(`tile ${tile.title}`, scene, tile));
	});
}
