// Reads the router once a second, records what is charted, and draws the panels.

import {html, update} from "./dom.js";
import {drops, recordDrops} from "./drops.js";
import * as format from "./format.js";
import {map} from "./map.js";
import {findProblems, problems} from "./problems.js";
import {readState} from "./reader.js";
import {Recorder} from "./recorder.js";
import {recordSplits, splits} from "./splits.js";
import {decisions, links, lsps, ports} from "./tables.js";
import {recordTiles, tiles} from "./tiles.js";

const INTERVAL_MS = 1000, LEAST_REST_MS = 500;
const LONGEST_SILENCE_MS = 90000; // browsers wake a hidden tab only once a minute

function identity({state: {router}}) {
	return [
		html("h1", {}, router.name),
		html("span", {class: "muted"}, `${router.id} · Shunt ${router.version}`),
	];
}

const period = scene => `${format.time(scene.period.start)} to ${format.time(scene.period.end)}`;

// Each makes the content of the element that has its name for an id.
const PANELS = {
	identity, problems, tiles, period, splits, decisions, drops, ports, links, lsps, map,
};

const element = id => document.getElementById(id);
const recorder = new Recorder();
const opened = Date.now();
let latest; // the last state that was read
let held; // the state that is shown in its place, while the page is paused
let lost = false; // the last attempt to read failed
let pointer, path; // what is pointed at: a place in a chart, or a list of nodes

// A page that has just been opened has little to show, so its charts start at a minute and grow.
function periodUpTo(end) {
	const seconds = Math.min(element("span").value, Math.max(60, (end - opened) / 1000));
	const start = end - 1000 * seconds;

	return {start, end, seconds, moments: recorder.moments(start, end)};
}

function draw(...ids) {
	const state = held ?? latest;

	if (!state || document.hidden)
		return;

	const scene = {state, recorder, pointer, path, period: periodUpTo(state.time)};

	document.querySelector("main").hidden = false;
	for (const id of ids.length > 0 ? ids : Object.keys(PANELS)) {
		const frame = element(id), filter = element(`${id}-filter`)?.value;

		update(frame, PANELS[id]({...scene, frame, filter}));
	}
}

// The title stays current even while the page is paused or hidden, since its tab is still seen.
function drawContact() {
	const [tone, text] = lost ? ["bad", "No answer"] : held ?
		["warning", `Paused at ${format.time(held.time)}`] : ["good", "Live"];
	const trouble = lost ? text : latest && findProblems(latest)[0]?.title;

	element("contact").className = `badge ${tone}`;
	update(element("contact"), text);
	update(element("pause"), held ? "Resume" : "Pause");
	element("outage").hidden = !lost;
	update(element("outage"), lost && ["The router does not answer. ",
		latest && `This is how it was at ${format.time(latest.time)}.`]);
	document.body.classList.toggle("lost", lost);
	document.title = [trouble && `⚠ ${trouble}`, latest?.router.name, "Shunt"]
		.filter(Boolean).join(" · ");
}

function record(state) {
	if (latest && (lost || state.time - latest.time > LONGEST_SILENCE_MS))
		recorder.advance(latest.time + 1); // an empty moment, which breaks the charts' lines
	recorder.advance(state.time);
	for (const recordPanel of [recordTiles, recordSplits, recordDrops])
		recordPanel(recorder, state);
}

async function poll() {
	const began = performance.now();
	const state = await readState(latest).catch(error => console.warn(error));

	setTimeout(poll, Math.max(LEAST_REST_MS, began + INTERVAL_MS - performance.now()));
	if (state) {
		record(state);
		latest = state;
	}
	lost = !state;
	drawContact();
	draw();
}

function point({target, clientX}) {
	const chart = target.closest("[data-chart]"), box = chart?.getBoundingClientRect();
	const nodes = target.closest("[data-path]")?.dataset.path;

	if (chart || pointer) {
		pointer = chart && {chart: chart.dataset.chart, along: (clientX - box.left) / box.width};
		draw("tiles", "splits", "drops");
	}
	if (nodes !== JSON.stringify(path)) {
		path = nodes && JSON.parse(nodes);
		draw("map");
	}
}

element("pause").addEventListener("click", () => {
	held = held ? undefined : latest;
	drawContact();
	draw();
});
document.addEventListener("pointermove", point);
document.documentElement.addEventListener("pointerleave", point);
for (const event of ["input", "change", "visibilitychange", "resize"])
	window.addEventListener(event, () => draw());
poll();
