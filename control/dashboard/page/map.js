// The network, colored by load. Each direction of a link is the half that leaves its sender.

import {html, svg} from "./dom.js";
import * as format from "./format.js";
import {Room, curve, fit, openSide, textSize} from "./geometry.js";
import {BANDS, bandOf, note} from "./parts.js";

const MOST_LETTERS = 18;
const MOST_DENSE_NAMES = 30, MOST_FIGURES = 40;
const LEAST_FIGURE = 0.05; // a link with less load has no figure on it
const URGENT_LOAD = 0.75;
const LEAST_LENGTH = {arrow: 36, figure: 90};
const OTHER_STYLES = ["failed", "drained", "unknown"];
const EXCUSES = {
	"none": "This router has no network file, so it knows only its own ports.",
	"pending": "Laying the network out…",
	"too-large": "The network is too large to draw. Its busiest links are listed below.",
};

const isDense = nodes => nodes.length > 60;

function styleOf({state, utilization}) {
	if (state === "failed" || state === "drained")
		return state;
	return state === "stale" || utilization == null ? "unknown" : bandOf(utilization).style;
}

function describe(link) {
	const load = link.utilization == null ? "load unknown" :
		`${format.percent(link.utilization)} of ${format.capacity(link.bandwidth_bps)}`;
	const facts = link.state === "failed" ? ["failed"] : [
		load,
		link.reserved_bps > 0 && `${format.rate(link.reserved_bps)} reserved here`,
		link.state === "drained" && "drained",
		link.stale && link.age_us != null && `${format.duration(link.age_us / 1e6)} old`,
	];

	return `${format.route([link.from, link.to])}: ${facts.filter(Boolean).join(", ")}`;
}

// Idle first, so that the busiest lie on top.
function linksOf({map, links}, nodes, path) {
	const traced = link => path?.some((node, i) => node === link.from && path[i + 1] === link.to);

	return links.map((link, i) => {
		const {from, to, bend} = map.links[i];

		return {...link, index: i, style: styleOf(link), traced: traced(link),
			curve: curve(nodes[from], nodes[to], 2 * bend)};
	}).sort((a, b) => a.utilization - b.utilization);
}

function drawLink(link) {
	const {length, degrees} = link.curve, tip = link.curve.at(0.5);
	const pointed = length > LEAST_LENGTH.arrow && !OTHER_STYLES.includes(link.style);

	return svg("g", {class: `link ${link.style} ${link.traced ? "traced" : ""}`,
		"data-path": JSON.stringify([link.from, link.to])},
	svg("title", {}, describe(link)),
	svg("path", {class: "reach", d: link.curve.upTo(0.5)}),
	svg("path", {class: "wire", d: link.curve.upTo(0.5 - (pointed ? 8 / length : 0))}),
	pointed && svg("path", {class: "arrow", d: "M-3 0l-7 -3.5v7z",
		transform: `translate(${tip.x} ${tip.y}) rotate(${degrees})`}));
}

function drawFigure(link, room) {
	const text = link.state === "failed" ? "failed" : format.percent(link.utilization);
	const size = {width: textSize(text).width + 5, height: 17};
	const claim = share => room.claim({...link.curve.at(share), ...size});
	const box = link.state === "failed" ? claim(0.5) : claim(0.27) ?? claim(0.18);

	return box && svg("g", {class: `figure ${link.style} ${link.traced ? "traced" : ""}`},
		svg("rect", {x: box.x - size.width / 2, y: box.y - size.height / 2, rx: 8, ...size}),
		svg("text", {x: box.x, y: box.y}, text));
}

// Its figure gets room even before the nodes' names do.
const isUrgent = link => link.state === "failed" || link.utilization >= URGENT_LOAD;

function drawFigures(links, room) {
	const worthOne = link => link.state === "failed" ||
		(link.style !== "unknown" && link.utilization >= LEAST_FIGURE);

	return links.filter(link => link.curve.length > LEAST_LENGTH.figure && worthOne(link))
		.slice(-MOST_FIGURES).reverse().map(link => drawFigure(link, room));
}

function drawName(node, radius, room) {
	const letters = [...node.name];
	const text = letters.length > MOST_LETTERS ?
		`${letters.slice(0, MOST_LETTERS - 1).join("")}…` : node.name;
	const box = room.claimBeside(node, radius + 3, openSide(node, node.neighbors), textSize(text));

	return box && svg("text", {class: node.own ? "own" : null, x: box.x, y: box.y}, text);
}

// Where there is not room for all, names go to this router, the path that is pointed at, the ends
// of the fullest links and the best connected.
function drawNames(nodes, links, radius, room) {
	const notable = [...links.filter(isUrgent), ...links.filter(link => link.traced)];
	const ranks = new Map(notable.flatMap((link, i) => [[link.from, i], [link.to, i]]));
	const rank = node => node.own ? notable.length : ranks.get(node.name) ?? -1;

	return [...nodes].sort((a, b) => rank(b) - rank(a) || b.neighbors.length - a.neighbors.length)
		.slice(0, isDense(nodes) ? MOST_DENSE_NAMES : nodes.length)
		.map(node => drawName(node, radius, room));
}

function nodesOf({map, router}, width, height) {
	const nodes = fit(map.nodes, width, height)
		.map(node => ({...node, own: node.name === router.node, neighbors: []}));

	for (const {from, to} of map.links)
		nodes[from].neighbors.push(nodes[to]);
	return nodes;
}

function legend() {
	const key = (style, text) => html("li", {},
		svg("svg", {class: `link ${style}`}, svg("path", {class: "wire", d: "M0 6H22"})), text);

	return html("ul", {class: "legend"},
		BANDS.map(band => key(band.style, band.text)),
		OTHER_STYLES.map(style => key(style, style)));
}

export function map({state, path, frame: {clientWidth: width, clientHeight}}) {
	if (state.map.state !== "ready")
		return note(EXCUSES[state.map.state]);

	const height = Math.max(clientHeight - 36, 200);
	const nodes = nodesOf(state, width, height), links = linksOf(state, nodes, path);
	const radius = Math.max(2, Math.min(9, 30 / Math.sqrt(nodes.length)));
	const room = new Room(width, height);
	const styles = [links.some(link => link.traced) && "tracing", isDense(nodes) && "dense"];

	for (const {x, y} of nodes)
		room.reserve({x, y, width: 2 * radius, height: 2 * radius});

	const urgent = drawFigures(links.filter(isUrgent), room);
	const names = drawNames(nodes, links, radius, room);
	const figures = drawFigures(links.filter(link => !isUrgent(link)), room);

	return [
		svg("svg", {class: styles.filter(Boolean).join(" "), viewBox: `0 0 ${width} ${height}`,
			role: "img", "aria-label": `Map of ${format.plural(nodes.length, "router")}`},
		svg("g", {}, links.map(drawLink)),
		svg("g", {}, urgent, figures),
		svg("g", {class: "nodes"}, nodes.map(node => svg("circle",
			{class: node.own ? "own" : null, cx: node.x, cy: node.y, r: radius},
			svg("title", {}, node.name)))),
		svg("g", {class: "names"}, names)),
		legend(),
	];
}
