// Dropped packets by reason, now and over time.

import {chart, swatch} from "./chart.js";
import {html} from "./dom.js";
import * as format from "./format.js";
import {name, note, table} from "./parts.js";

const CHART = "drops";

export function recordDrops(recorder, state) {
	for (const {reason, packets, pps} of state.drops) {
		if (packets > 0)
			recorder.set(CHART, reason, pps);
	}
}

export function drops(scene) {
	const rows = scene.state.drops.filter(drop => drop.packets > 0)
		.sort((a, b) => (b.pps > 0) - (a.pps > 0) || b.packets - a.packets);

	if (rows.length === 0)
		return note("No packet has been dropped since the router started.");
	return [
		chart(CHART, scene, {print: format.packetRate, axis: true}),
		table([
			{title: "Reason", style: "rest", cell: ({reason}) => html("span", {class: "labeled"},
				swatch(scene.recorder.find(CHART, reason)), name(reason))},
			{title: "Last seen", style: "number",
				cell: drop => drop.last ? format.time(drop.last) : "earlier"},
			{title: "Now", style: "number rate", cell: drop => format.packetRate(drop.pps)},
			{title: "Packets", style: "number", cell: drop => format.count(drop.packets)},
		], rows),
	];
}
