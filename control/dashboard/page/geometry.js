// Where the parts of the map go, in pixels.

const MARGIN = {x: 56, y: 30};
const MOST_STRETCH = 1.6;
const FONT = "12px system-ui, sans-serif", LINE_HEIGHT = 15; // as in panels.css

const ruler = Object.assign(document.createElement("canvas").getContext("2d"), {font: FONT});

// Fills the frame with the router's layout, stretching it a little if that helps.
export function fit(nodes, width, height) {
	const extent = axis => {
		const values = nodes.map(node => node[axis]);
		const least = Math.min(...values), most = Math.max(...values);

		return {middle: (least + most) / 2, size: Math.max(most - least, 1)};
	};
	const x = extent("x"), y = extent("y");
	const roomX = (width - 2 * MARGIN.x) / x.size, roomY = (height - 2 * MARGIN.y) / y.size;

	return nodes.map(node => ({
		name: node.name,
		x: width / 2 + (node.x - x.middle) * Math.min(roomX, MOST_STRETCH * roomY),
		y: height / 2 + (node.y - y.middle) * Math.min(roomY, MOST_STRETCH * roomX),
	}));
}

// The line from a to b, whose middle stands aside by `bend`.
export function curve(a, b, bend) {
	const dx = b.x - a.x, dy = b.y - a.y, length = Math.max(Math.hypot(dx, dy), 1);

	return {
		length,
		degrees: Math.atan2(dy, dx) * 180 / Math.PI,
		at(share) {
			const aside = 4 * share * (1 - share) * bend / length;

			return {x: a.x + share * dx - aside * dy, y: a.y + share * dy + aside * dx};
		},
		// As an SVG path, from a to that share of the way.
		upTo(share) {
			const end = this.at(share), aside = 2 * bend / length;

			return `M${a.x} ${a.y}Q${a.x + share * (dx / 2 - aside * dy)} ` +
				`${a.y + share * (dy / 2 + aside * dx)} ${end.x} ${end.y}`;
		},
	};
}

// The middle of the widest gap between a node's links, as an angle.
export function openSide(node, neighbors) {
	const angles = neighbors.map(other => Math.atan2(other.y - node.y, other.x - node.x))
		.sort((a, b) => a - b);
	let widest = {size: 0, middle: Math.PI / 2};

	angles.forEach((angle, i) => {
		const size = (angles[i + 1] ?? angles[0] + 2 * Math.PI) - angle;

		if (size > widest.size)
			widest = {size, middle: angle + size / 2};
	});
	return widest.middle;
}

export const textSize = text => ({width: ruler.measureText(text).width + 4, height: LINE_HEIGHT});

// Hands out room for labels, first come first served.
export class Room {
	#taken = [];

	constructor(width, height) {
		this.width = width;
		this.height = height;
	}

	reserve(box) {
		this.#taken.push(box);
	}

	// A box has its center at x and y. Returns it if it was free.
	claim(box) {
		const outside = Math.abs(2 * box.x - this.width) + box.width > this.width ||
			Math.abs(2 * box.y - this.height) + box.height > this.height;

		if (outside || this.#taken.some(other =>
			2 * Math.abs(other.x - box.x) < other.width + box.width &&
			2 * Math.abs(other.y - box.y) < other.height + box.height))
			return undefined;
		this.reserve(box);
		return box;
	}

	// Beside a node, as near to the given side as there is room.
	claimBeside(node, gap, side, size) {
		for (const turn of [0, 1, -1, 2, -2, 3, -3, 4]) {
			const angle = side + turn * Math.PI / 4;
			const dx = Math.cos(angle), dy = Math.sin(angle);
			const reach = Math.min((gap + size.width / 2) / Math.abs(dx),
				(gap + size.height / 2) / Math.abs(dy));
			const box = this.claim({x: node.x + reach * dx, y: node.y + reach * dy, ...size});

			if (box)
				return box;
		}
		return undefined;
	}
}
