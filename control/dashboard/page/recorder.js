// The last hour of the values that are charted. It lives in the browser: the router keeps none.

const LENGTH = 3600;

// A ring of values, one for each of the recorder's moments.
class Series {
	values = new Float32Array(LENGTH).fill(NaN);
	lastSet = 0;

	constructor(name, color) {
		this.name = name;
		this.color = color;
	}

	at(moment) {
		return this.values[moment % LENGTH];
	}
}

export class Recorder {
	#times = new Float64Array(LENGTH);
	#charts = new Map();
	#now = -1;

	// Starts a moment. A series that is not set in it has no value there.
	advance(time) {
		const place = ++this.#now % LENGTH;

		this.#times[place] = time;
		for (const [id, chart] of this.#charts) {
			for (const series of chart.values()) {
				series.values[place] = NaN;
				if (this.#now - series.lastSet >= LENGTH)
					chart.delete(series.name);
			}
			if (chart.size === 0)
				this.#charts.delete(id);
		}
	}

	set(id, name, value) {
		if (!this.#charts.has(id))
			this.#charts.set(id, new Map());

		const chart = this.#charts.get(id);

		if (!chart.has(name))
			chart.set(name, new Series(name, (this.series(id).at(-1)?.color ?? -1) + 1));
		chart.get(name).values[this.#now % LENGTH] = value;
		chart.get(name).lastSet = this.#now;
	}

	// In the order of their first appearance.
	series(id) {
		return [...this.#charts.get(id)?.values() ?? []];
	}

	find(id, name) {
		return this.#charts.get(id)?.get(name);
	}

	// Each with its number and its time, oldest first.
	moments(from, to) {
		const found = [];

		for (let moment = Math.max(0, this.#now - LENGTH + 1); moment <= this.#now; moment++) {
			const time = this.#times[moment % LENGTH];

			if (time >= from && time <= to)
				found.push({moment, time});
		}
		return found;
	}
}
