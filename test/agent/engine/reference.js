// A naive telemetry engine to hold the real one against. It shares no code with it, keeps every sample, and works out
// each answer from the whole history. A board is {sensors, calculation, reports, triggers}, with times in milliseconds.

const FUNCTIONS = {
  Summation: (values) => values.reduce((sum, value) => sum + value, 0),
  Average: (values) => FUNCTIONS.Summation(values) / values.length,
  Minimum: (values) => Math.min(...values),
  Maximum: (values) => Math.max(...values),
};
const same = (a, b) => JSON.stringify(a) === JSON.stringify(b);

/** The indexes of the samples at which the counted side changed, by replaying them all. */
function crossings(samples, { level, reading, dwell, band, hold }) {
  const sign = level.startsWith('Upper') ? 1 : -1;
  const counted = [];
  const strict = [];
  samples.forEach(({ value, takenAt }, index) => {
    if (value === undefined || value === reading) return;
    const excess = sign * (value - reading);
    strict.push({ over: excess > 0, takenAt });
    const violated = counted.length % 2 === 1;
    if (excess > 0 === violated) return;
    const stayBegan = strict[strict.findLastIndex(({ over }) => over === violated) + 1].takenAt;
    const stayed = takenAt - stayBegan;
    if (violated ? stayed >= dwell && stayed >= hold && -excess >= band : stayed >= dwell) counted.push(index);
  });
  return counted;
}

export class Reference {
  properties = {};
  /** For each window in use, the index of the first sample that it saw. */
  windows = {};
  reports = {};
  triggers = {};
  output = [];

  constructor(read) {
    this.read = read;
  }

  load(board, now) {
    const { sensors, calculation } = board;
    const termsOf = { ...sensors, C: { ...calculation, input: sensors.S0, interval: sensors.S0.interval } };
    for (const [name, terms] of Object.entries(termsOf)) {
      if (same(terms, this.properties[name]?.terms)) continue;
      this.properties[name] = { terms, samples: [] };
      for (const key of Object.keys(this.windows)) if (key.startsWith(`${name} `)) delete this.windows[key];
    }

    const windows = {};
    const use = (name, duration, owner) => {
      const key = `${name} ${duration} ${duration === Infinity ? owner : ''}`;
      const { length } = this.properties[name].samples;
      windows[key] = this.windows[key] ?? (duration === Infinity ? length : Math.max(0, length - 1));
    };
    use('S0', calculation.duration);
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
        lastDue: running && old.terms.period === terms.period ? old.lastDue : now,
        stored: old && same(contentOf(old.terms), contentOf(terms)) ? old.stored : [],
      };
      if (terms.enabled) for (const { name, fn, duration } of terms.series) if (fn) use(name, duration, id);
    }
    this.windows = windows;
    this.reports = reports;

    const triggers = {};
    for (const [id, terms] of Object.entries(board.triggers)) {
      triggers[id] = same(terms, this.triggers[id]?.terms) ? this.triggers[id] : { terms, samples: [] };
    }
    this.triggers = triggers;
  }

  aggregate(name, fn, duration, end, owner) {
    const first = this.windows[`${name} ${duration} ${duration === Infinity ? owner : ''}`];
    const values = this.properties[name].samples
      .slice(first)
      .filter(({ tickAt, value }) => tickAt > end - duration && value !== undefined)
      .map(({ value }) => value);
    return values.length > 0 ? FUNCTIONS[fn](values) : undefined;
  }

  /** Does whatever is due. */
  wake(now, wall) {
    const fresh = this.sample(now, wall);
    const forced = new Set();
    for (const [id, { terms, samples }] of Object.entries(this.triggers)) {
      if (!fresh[terms.name]) continue;
      samples.push(fresh[terms.name]);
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
    for (const [name, { terms, samples }] of Object.entries(this.properties)) {
      const tickAt = now - (now % terms.interval);
      if (samples.at(-1)?.tickAt === tickAt) continue;
      const isFirst = samples.length === 0;
      const takenAt = isFirst && !this.properties[name].waited ? now : tickAt;
      let value;
      if (name === 'C') {
        value = this.aggregate('S0', terms.fn, terms.duration, takenAt);
        // A new result with nothing in its window yet, from a sensor that works, waits for the next tick.
        const { waited } = this.properties.C;
        const sourceWorks = this.properties.S0.samples.at(-1).value !== undefined;
        if (isFirst && (waited === undefined ? value === undefined && sourceWorks : tickAt <= waited.tickAt)) {
          this.properties.C.waited ??= { tickAt };
          continue;
        }
      } else {
        const raw = this.read(now, name);
        value = raw === null ? undefined : raw * terms.scale;
      }
      fresh[name] = { tickAt, takenAt, value, wall };
      samples.push(fresh[name]);
    }
    return fresh;
  }

  report(id, report, forced, now, wall) {
    const { period, series, updates, limit } = report.terms;
    const due = now >= report.lastDue + period;
    while (report.lastDue + period <= now) report.lastDue += period;
    if (!due && !forced) return;
    const latest = ({ name }) => this.properties[name].samples.at(-1);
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
