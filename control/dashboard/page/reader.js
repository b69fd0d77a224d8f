// Reads the router's state. The views are asked for together, so that a distant router takes few
// round trips; the server keeps them from holding up its other work.

// How far each view is read. One that is longer is named in the state's `cut`.
const MOST_ROWS = {
	ports: 1000, links: 6000, groups: 500, lsps: 4000, bfd: 1000, drains: 1000, workers: Infinity,
	changes: Infinity,
};
const KEPT_DECISIONS = 200;
const PATIENCE_MS = 5000;

async function get(route) {
	const response = await fetch(`api/${route}`, {signal: AbortSignal.timeout(PATIENCE_MS)});

	if (!response.ok)
		throw new Error(`${route}: status ${response.status}`);
	return response.json();
}

async function readView(state, view) {
	let cursor = 0;

	state[view] = [];
	while (cursor !== undefined && cursor < MOST_ROWS[view]) {
		const answer = await get(`${view}?cursor=${cursor}`);

		state[view].push(...answer[view]);
		cursor = answer.next;
	}
	if (cursor !== undefined)
		state.cut.add(view);
}

// Newest first. Only those that are not yet known are fetched.
async function readDecisions(router, known = []) {
	const first = Math.max(known[0]?.number ?? 0, router.decisions - KEPT_DECISIONS) + 1;

	if (first > router.decisions)
		return known;

	const {history} = await get(`history?cursor=${first}`);

	return [...history.reverse(), ...known].slice(0, KEPT_DECISIONS);
}

function drawsLinks(map, links) {
	return map?.links?.length === links.length && map.links.every(({from, to}, i) =>
		map.nodes[from].name === links[i].from && map.nodes[to].name === links[i].to);
}

// The map is fetched again only when the network's links are no longer those that it draws.
async function readMap(links, known) {
	if (drawsLinks(known, links))
		return known;

	const {map} = await get("map");

	return map.state === "ready" && !drawsLinks(map, links) ? {state: "pending"} : map;
}

function withRates(drops, router, before) {
	const seconds = (router.clock_us - before?.router.clock_us) / 1e6;

	return Object.entries(drops).map(([reason, packets], i) => {
		const pps = (packets - before?.drops[i].packets) / seconds;

		return {reason, packets, pps, last: pps > 0 ? Date.now() : before?.drops[i].last};
	});
}

// The state has a member for each view. `previous` is the last one that was read, if any.
export async function readState(previous) {
	const {router} = await get("router");
	const before = previous?.router.started === router.started ? previous : undefined;
	const state = {router, time: Date.now(), cut: new Set()};
	const [{drops}, decisions] = await Promise.all([
		get("drops"),
		readDecisions(router, before?.decisions),
		...Object.keys(MOST_ROWS).map(view => readView(state, view)),
	]);

	state.drops = withRates(drops, router, before);
	state.decisions = decisions;
	state.map = await readMap(state.links, before?.map);
	return state;
}
