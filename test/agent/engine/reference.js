// A naive telemetry engine to hold the real one against. It shares no code with it, keeps every sample, and works out
// each answer from the whole history. A board is {sensors, calculations, reports, triggers}, with times in milliseconds.

const FUNCTIONS = {
  Summation: (values) => values.reduce((sum, value) => sum + value, 0),
  Average: (values) => FUNCTIONS.Summation(values) / values.length,
  Minimum: (values) => Math.min(...values),
  Maximum: (values) => Math.max(...values),
};
const same = (a, b) => JSON.stringify(a) === JSON.stringify(b);

/** The indexes of the samples at which the counted side changed, by replaying them all. */
function crossings(samples, { level, reading }) {
  const sign = level.startsWith('Upper') ? 1 : -1;
  const counted = [];
  const strict = [];
  samples.forEach(({ value, takenAt, terms: { dwell, band, hold = dwell } }, index) => {
    if (value === undefined || value === reading) return;
    const excess = sign * (value - reading);
    strict.push({ over: excess > 0, takenAt });
    const violated = counted.length % 2 === 1;
    if (excess > 0 === violated) return;
    const stayBegan = strict[strict.findLastIndex(({ over }) => over === violated) + 1].takenAt;
    const stayed = takenAt - stayBegan;
    if (violated ? stayed >= hold && -excess >= band : stayed >= dwell) counted.push(index);
  });
  return counted;
}

const apply = (fn, values) => {
  const present = values.filter((value) => value !== undefined);
  return present.length > 0 ? FUNCTIONS[fn](present) : undefined;
};

/** Samples, of which a change of windows forgets those that the longest window before it had let go. */
class Track {
  samples = [];
  heldFrom = 0;
  longest = 0;

  constructor(terms, interval) {
    Object.assign(this, { terms, interval });
  }

  get latest() {
    return this.samples.at(-1);
  }

  dropWindows() {
    const ticks = Math.max(1, Math.ceil(this.longest / this.interval));
    this.heldFrom = Math.max(this.heldFrom, (this.latest?.tickAt ?? 0) - (ticks - 1) * this.interval);
    this.longest = 0;
  }

  over(fn, duration, end) {
    const within = this.samples.filter(({ tickAt }) => tickAt >= this.heldFrom && tickAt > end - duration);
    return apply(
      fn,
      within.map(({ value }) => value),
    );
  }
}

export class Reference {
  properties = {};
  /** For each calculation with several inputs, their combined values. */
  combined = {};
  /** For each window that runs from start-up, the index of its first sample. */
  starts = {};
  reports = {};
  triggers = {};
  output = [];

  constructor(read) {
    this.read = read;
  }

  /** A board that is about to be loaded has its windows hold samples from now on. */
  expect({ calculations, reports }) {
    const windows = [
      ...Object.values(calculations).flatMap(({ inputs: [name, other], duration }) =>
        other ? [] : { name, duration },
      ),
      ...Object.values(reports).flatMap(({ enabled, series }) => (enabled ? series : [])),
    ];
    for (const [name, track] of Object.entries(this.properties)) {
      const own = windows.filter((each) => each.name === name && each.duration < Infinity);
      const { longest } = track;
      track.dropWindows();
      track.longest = Math.max(longest, ...own.map(({ duration }) => duration));
    }
  }

  load(board, now) {
    const { sensors, calculations } = board;
    const renew = (tracks, name, terms, interval) => {
      if (same(terms, tracks[name]?.terms)) tracks[name].dropWindows();
      else
        tracks[name] = Object.assign(new Track(terms, interval), { lastTickAt: Math.floor(now / interval) * interval });
      return tracks[name];
    };
    for (const [name, terms] of Object.entries(sensors)) renew(this.properties, name, terms, terms.interval);
    for (const [name, terms] of Object.entries(calculations)) {
      const parts = terms.inputs.map((input) => sensors[input]);
      const fastest = Math.min(...parts.map(({ interval }) => interval));
      const interval = terms.interval ?? fastest;
      renew(this.properties, name, { ...terms, parts, interval }, interval);
      if (parts.length === 1 || !terms.duration) delete this.combined[name];
      const windowed =
        parts.length > 1 && terms.duration
          ? renew(this.combined, name, [terms.fn, terms.inputs, parts], fastest)
          : this.properties[terms.inputs[0]];
      windowed.longest = Math.max(windowed.longest, terms.duration);
    }

    const starts = {};
    const use = (name, duration, owner) => {
      const property = this.properties[name];
      const old = this.starts[`${name} ${owner}`];
      if (duration < Infinity) property.longest = Math.max(property.longest, duration);
      else starts[`${name} ${owner}`] = old?.property === property ? old : { property, first: property.samples.length };
    };
    const reports = {};
    for (const [id, terms] of Object.entries(board.reports)) {
      const old = this.reports[id];
      const contentOf = ({ series, updates, limit }) => [
        series.map((each) => Object.values(each).join()),
        updates,
        limit,
      ];
      const running = old?.terms.enabled && terms.enabled;
      reports[id] = {
        terms,
        lastDue: running && old.terms.period === terms.period ? old.lastDue : Math.max(0, now),
        stored: old && same(contentOf(old.terms), contentOf(terms)) ? old.stored : [],
      };
      if (terms.enabled) for (const { name, fn, duration } of terms.series) if (fn) use(name, duration, id);
    }
    this.starts = starts;
    this.reports = reports;

    const triggers = {};
    for (const [id, terms] of Object.entries(board.triggers)) {
      const old = this.triggers[id];
      const keeps = ['name', 'level', 'reading', 'activation'].every((key) => old?.terms[key] === terms[key]);
      triggers[id] = { terms, samples: keeps ? old.samples : [] };
    }
    this.triggers = triggers;
  }

  aggregate(name, fn, duration, end, owner) {
    const property = this.properties[name];
    if (duration < Infinity) return property.over(fn, duration, end);
    return apply(
      fn,
      property.samples.slice(this.starts[`${name} ${owner}`].first).map(({ value }) => value),
    );
  }

  /** Does whatever is due. */
  wake(now, wall) {
    const fresh = this.sample(now, wall);
    const forced = new Set();
    for (const [id, { terms, samples }] of Object.entries(this.triggers)) {
      if (!fresh[terms.name]) continue;
      samples.push({ ...fresh[terms.name], terms });
      const counted = crossings(samples, terms);
      if (counted.at(-1) !== samples.length - 1) continue;
      const violated = counted.length % 2 === 1;
      const direction = violated === terms.level.startsWith('Upper') ? 'Increasing' : 'Decreasing';
      if (terms.activation !== 'Either' && terms.activation !== direction) continue;
      this.output.push({ now, trigger: id, violated, value: fresh[terms.name].value, timestamp: wall });
      if (terms.report) forced.add(terms.report);
    }
    for (const [id, report] of Object.entries(this.reports))
      if (report.terms.enabled) this.report(id, report, forced.has(id), now, wall);
  }

  sample(now, wall) {
    const fresh = {};
    for (const [name, property] of Object.entries(this.properties)) {
      const { terms, samples } = property;
      const tickAt = now - (now % terms.interval);
      const ticks = tickAt > property.lastTickAt;
      const takenAt = ticks ? tickAt : now;
      property.lastTickAt = tickAt;
      const inputs = terms.inputs?.map((input) => this.properties[input]);
      if (this.combined[name]) this.combine(this.combined[name], terms.fn, inputs, now);
      if (!ticks && samples.length > 0) continue;
      const value = inputs ? this.calculate(name, terms, inputs, takenAt) : this.measure(name, terms, now);
      // A new result with nothing in its window yet, from sensors that work, waits for one.
      if (!ticks && value === undefined && inputs?.every(({ latest }) => latest.value !== undefined)) continue;
      fresh[name] = { tickAt, takenAt, value, wall };
      samples.push(fresh[name]);
    }
    return fresh;
  }

  measure(name, { scale }, now) {
    const raw = this.read(now, name);
    return raw === null ? undefined : raw * scale;
  }

  latestCombined(fn, inputs) {
    const values = inputs.map(({ latest }) => latest.value);
    return fn === 'Summation' && values.includes(undefined) ? undefined : apply(fn, values);
  }

  combine(combined, fn, inputs, now) {
    const tickAt = now - (now % combined.interval);
    if (combined.latest?.tickAt !== tickAt) combined.samples.push({ tickAt, value: this.latestCombined(fn, inputs) });
  }

  calculate(name, { fn, duration }, inputs, at) {
    const latest = this.latestCombined(fn, inputs);
    if (!duration || (fn === 'Summation' && latest === undefined)) return latest;
    const end = Math.max(at, ...inputs.map((input) => input.latest.takenAt));
    return (this.combined[name] ?? inputs[0]).over(fn, duration, end);
  }

  report(id, report, forced, now, wall) {
    const { period, series, updates, limit } = report.terms;
    const due = now >= report.lastDue + period;
    while (report.lastDue + period <= now) report.lastDue += period;
    if (!due && !forced) return;
    const latest = ({ name }) => this.properties[name].latest;
    const end = Math.max(due ? report.lastDue : now, ...series.map((each) => latest(each)?.takenAt ?? 0));
    const values = series
      .map((each) =>
        each.fn
          ? { name: each.name, value: this.aggregate(each.name, each.fn, each.duration, end, id), timestamp: wall }
          : { name: each.name, value: latest(each)?.value, timestamp: latest(each)?.wall },
      )
      .filter(({ value }) => value !== undefined);
    report.stored = updates === 'Overwrite' ? values : [...report.stored, ...values].slice(-limit);
    this.output.push({ now, report: id, values });
  }
}
