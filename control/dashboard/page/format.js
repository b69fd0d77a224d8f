// Numbers and times as people read them.

const UNKNOWN = "–";
const PREFIXES = ["", "k", "M", "G", "T", "P"];

function scaled(value) {
	let power = 0;

	for (; value >= 999.5 && power < PREFIXES.length - 1; power++)
		value /= 1000;
	return [value < 0.005 ? "0" : value < 1 ? value.toFixed(2) : value.toPrecision(3),
		PREFIXES[power]];
}

function withUnit(value, unit, shorten = digits => digits) {
	if (!Number.isFinite(value))
		return UNKNOWN;

	const [digits, prefix] = scaled(value);

	return `${shorten(digits)} ${prefix}${unit}`;
}

export const rate = bps => withUnit(bps, "b/s");
export const capacity = bps => withUnit(bps || NaN, "b/s", Number);
export const packetRate = pps => withUnit(pps, "pps", Number);
export const count = number => number.toLocaleString("en-US");
export const percent = share => Number.isFinite(share) ? `${Math.round(100 * share)}%` : UNKNOWN;
export const plural = (number, noun) => `${count(number)} ${noun}${number === 1 ? "" : "s"}`;
export const route = nodes => nodes.join(" → ");

// In the browser's time zone, with the day unless it is today.
export function time(when) {
	const date = new Date(when), clock = date.toLocaleTimeString("en-GB");

	if (date.toDateString() === new Date().toDateString())
		return clock;
	return `${date.toLocaleDateString("en-US", {month: "short", day: "numeric"})} ${clock}`;
}

export function duration(seconds) {
	if (seconds < 120)
		return `${Math.round(seconds)} s`;
	return `${Math.round(seconds / 60)} min`;
}
