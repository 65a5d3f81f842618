// A property that signals keeps a latest value, which is sampled at the tick. Any other is polled ahead of it.
import type { Property } from '../../../csr/model/layout.js';
import type { Clock } from '../../engine/clock.js';
import type { Batch, BatchReader, Reading, Readings } from '../../engine/readings.js';
import { Announcer } from '../announcer.js';
import { FetchAhead } from '../fetch-ahead.js';
import { bindingOf, bindShares, type Source, type SourceStatus } from '../source.js';
import { Bus } from './bus.js';
import { Subject } from './subject.js';

const busNameOf = (property: Property) => bindingOf(property, 'DBus').Bus ?? 'system';

function keyOf(property: Property): string {
  const { Path, Service, Interface, Property: name, Poll, StatusProperty } = bindingOf(property, 'DBus');
  return [Path, Service, Interface, name, Poll, StatusProperty, busNameOf(property)].join(' ');
}

export class DBusSource implements Source {
  private readonly buses = new Map<string, Bus>();
  private subjects = new Map<Property, Subject>();
  private readonly announcer: Announcer;
  private readonly polled: FetchAhead<Reading>;
  private readonly signalled: Readings = { bind: (batches) => batches.map((batch) => this.readerOf(batch)) };

  constructor(
    private readonly clock: Clock,
    private readonly env: NodeJS.ProcessEnv,
  ) {
    this.announcer = new Announcer(clock);
    this.polled = new FetchAhead<Reading>(clock, {
      keyOf,
      fetch: (property) => this.busOf(busNameOf(property)).poll(this.subjectOf(property)),
      pick: (reading) => reading,
    });
  }

  bind(batches: readonly Batch[], onFirstReading: () => void): BatchReader[] {
    const known = new Map([...this.subjects].map(([property, subject]) => [keyOf(property), subject]));
    const byBus = new Map<string, Set<Subject>>();
    this.subjects = new Map();
    this.announcer.listener = onFirstReading;
    for (const property of batches.flatMap(({ properties }) => properties)) {
      const key = keyOf(property);
      const subject = known.get(key) ?? new Subject(bindingOf(property, 'DBus'));
      known.set(key, subject);
      this.subjects.set(property, subject);
      if (!subject.isWellFormed) continue;
      byBus.set(busNameOf(property), (byBus.get(busNameOf(property)) ?? new Set<Subject>()).add(subject));
    }
    for (const [name, bus] of this.buses) {
      if (byBus.has(name)) continue;
      bus.stop();
      this.buses.delete(name);
    }
    for (const [name, subjects] of byBus) this.busOf(name).watch([...subjects]);
    const sourceOf = (property: Property) => (this.subjectOf(property).isPolled ? this.polled : this.signalled);
    return bindShares(batches, onFirstReading, sourceOf, [this.signalled, this.polled]);
  }

  status(): SourceStatus[] {
    return [...this.buses].map(([name, bus]) => ({ name: `D-Bus ${name}`, problem: bus.problem?.reason }));
  }

  stop(): void {
    this.bind([], () => {});
    this.polled.stop();
    this.announcer.stop();
  }

  private readerOf({ properties }: Batch): BatchReader {
    const subjects = properties.map((property) => this.subjectOf(property));
    return {
      read: (into) => {
        for (const bus of this.buses.values()) bus.drain();
        for (let index = 0; index < subjects.length; index++) into[index] = (subjects[index] as Subject).reading;
      },
    };
  }

  private subjectOf(property: Property): Subject {
    const subject = this.subjects.get(property);
    if (!subject) throw new Error(`${property.uri} is not bound`);
    return subject;
  }

  private busOf(name: string): Bus {
    const bus = this.buses.get(name) ?? new Bus(name, this.env, this.clock, () => this.announcer.announce());
    this.buses.set(name, bus);
    return bus;
  }
}
