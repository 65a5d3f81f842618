// Keeps subjects up to date for as long as one connection lasts.
import type { Clock } from '../../engine/clock.js';
import { Missing, PENDING } from '../../engine/readings.js';
import { Backoff } from '../backoff.js';
import { Gate } from '../gate.js';
import { CALL_TIMEOUT_MS, type Connection, NO_REPLY, pingOf } from './connection.js';
import { locate } from './locate.js';
import type { Message, Scalar } from './message.js';
import { BUS_DRIVER, OBJECT_MANAGER, PROPERTIES, SENSORS_ROOT } from './names.js';
import { byPath, NO_OBJECT, NO_SERVICE, type Subject } from './subject.js';

/** One service that hangs must not use up all the connection's calls. */
const SUBJECTS_PER_SERVICE = 8;
const RETRY_MS = { shortest: 1000, longest: 60_000 };
/** Names and objects appear in bursts. */
const SETTLE_MS = 200;
const REREADING = new Missing('the D-Bus property has changed, and is being read again');

const OWNER_RULE = `type='signal',sender='${BUS_DRIVER.destination}',member='NameOwnerChanged'`;

/** All of OpenBMC's sensors share a rule, as do any other objects with the same parent. */
const namespaceOf = (path: string) =>
  path.startsWith(`${SENSORS_ROOT}/`) ? SENSORS_ROOT : path.slice(0, path.lastIndexOf('/'));

const rulesFor = (namespace: string) => [
  `type='signal',interface='${PROPERTIES}',member='PropertiesChanged',path_namespace='${namespace || '/'}'`,
  `type='signal',interface='${OBJECT_MANAGER}',arg0path='${namespace}/'`,
];

/** A polled subject with a service of its own is asked again at its next tick anyway. */
const isLost = ({ fault, isPolled, hasFixedService }: Subject) => fault !== undefined && !(isPolled && hasFixedService);

export class Watcher {
  /** The search for lost subjects that is under way. */
  searching: Promise<void> | undefined;
  private subjects: readonly Subject[] = [];
  private signalled = new Map<string, Subject[]>();
  private rules = new Set<string>();
  private readonly gates = new Map<string | undefined, Gate>();
  private readonly retry: Backoff;
  private nextSearch: { at: number; cancel(): void } | undefined;
  private cancelHeartbeat: (() => void) | undefined;

  constructor(
    readonly connection: Connection,
    private readonly clock: Clock,
    private readonly onFirstReading: () => void,
  ) {
    this.retry = new Backoff(clock, RETRY_MS.shortest, RETRY_MS.longest);
    this.beat();
  }

  watch(subjects: readonly Subject[]): void {
    this.subjects = subjects;
    this.signalled = byPath(subjects.filter(({ isPolled }) => !isPolled));
    const namespaces = new Set([...this.signalled.keys()].map(namespaceOf));
    const rules = new Set([OWNER_RULE, ...[...namespaces].flatMap(rulesFor)]);
    // The daemon takes calls in order, so no change can fall between a rule and the first read.
    for (const rule of rules) if (!this.rules.has(rule)) this.match('AddMatch', rule);
    for (const rule of this.rules) if (!rules.has(rule)) this.match('RemoveMatch', rule);
    this.rules = rules;
    this.search();
  }

  /** Reads a subject afresh, unless that is under way. */
  load(subject: Subject): Promise<void> {
    const gate = this.gates.get(subject.service) ?? new Gate(SUBJECTS_PER_SERVICE);
    this.gates.set(subject.service, gate);
    const isFirst = subject.fault === PENDING;
    const loading: Promise<void> =
      subject.loading ??
      gate
        .pass(() => subject.ask(this.connection))
        .then(() => {
          if (subject.loading === loading) subject.loading = undefined;
          if (isFirst) this.onFirstReading();
          if (isLost(subject) && !this.searching) this.searchLater();
        });
    subject.loading = loading;
    return loading;
  }

  signal(message: Message): void {
    if (message.member === 'PropertiesChanged' && message.interface === PROPERTIES) {
      for (const subject of this.signalled.get(message.path) ?? []) {
        if (subject.owner === message.sender) this.applyChanges(subject, message);
      }
    } else if (message.member === 'NameOwnerChanged' && message.sender === BUS_DRIVER.destination) {
      const [name, oldOwner, newOwner] = message.body();
      this.ownerChanged(String(name), oldOwner !== '', newOwner !== '');
    } else if (message.interface === OBJECT_MANAGER) {
      this.objectChanged(message.firstArgument(), message.sender);
    }
  }

  stop(): void {
    this.subjects = [];
    this.cancelHeartbeat?.();
    this.nextSearch?.cancel();
  }

  /** Takes a few of each service's subjects at a time, so that the others cost no memory while they wait. */
  private async loadAll(subjects: readonly Subject[]): Promise<void> {
    const work = async (queue: Iterable<Subject>) => {
      for (const subject of queue) if (subject.fault) await this.load(subject);
    };
    const services = new Set(subjects.flatMap(({ service }) => service ?? []));
    const queues = [...services].map((name) => subjects.filter(({ service }) => service === name).values());
    await Promise.all(queues.flatMap((queue) => Array.from({ length: SUBJECTS_PER_SERVICE }, () => work(queue))));
  }

  private applyChanges(subject: Subject, message: Message): void {
    let isWhole = true;
    try {
      message.forEachChange((interfaceName: string, name: string, value: Scalar | undefined) => {
        if (!subject.change(interfaceName, name, value)) isWhole = false;
      });
    } catch {
      // Another property in the signal has a type that the library lacks.
      isWhole = false;
    }
    if (!isWhole) this.reread(subject, REREADING);
  }

  private reread(subject: Subject, meanwhile: Missing): void {
    subject.forget(subject.fault ?? meanwhile);
    void this.load(subject);
  }

  private ownerChanged(name: string, hadOwner: boolean, hasOwner: boolean): void {
    this.connection.trustAgain(name);
    // Most are callers that come and go.
    if (this.gates.has(name)) {
      const affected = this.subjects.filter(({ service, isPolled }) => service === name && !isPolled);
      for (const subject of affected) subject.forget(hadOwner ? NO_SERVICE : (subject.fault ?? NO_SERVICE));
      if (hasOwner) void this.loadAll(affected);
    }
    if (name.startsWith(':')) return;
    if (hasOwner) this.searchSoon();
    else this.searchLater();
  }

  /** Interfaces have been added or removed. */
  private objectChanged(path: string, sender: string): void {
    for (const subject of this.signalled.get(path) ?? []) {
      if (subject.owner === sender) this.reread(subject, NO_OBJECT);
      else if (subject.fault) this.searchSoon();
    }
  }

  private match(member: string, rule: string): void {
    void this.connection.call({ ...BUS_DRIVER, member, body: [rule] }, (outcome) => {
      // Without its signals, every value would go stale unnoticed.
      const failure = outcome instanceof Missing ? 'no answer' : outcome.errorName;
      if (failure) this.connection.close(`${member} failed with ${failure}`);
    });
  }

  private searchSoon(): void {
    this.retry.succeed();
    this.searchIn(SETTLE_MS);
  }

  private searchLater(): void {
    if (this.nextSearch || !this.subjects.some(isLost)) return;
    this.searchIn(this.retry.next());
  }

  private searchIn(delayMs: number): void {
    const at = this.clock.monotonic() + delayMs;
    if (this.subjects.length === 0 || (this.nextSearch && this.nextSearch.at <= at)) return;
    this.nextSearch?.cancel();
    const cancel = this.clock.after(delayMs, () => {
      this.nextSearch = undefined;
      this.search();
    });
    this.nextSearch = { at, cancel };
  }

  private search(): void {
    const lost = this.subjects.filter(isLost);
    if (lost.length === 0) this.retry.succeed();
    else if (this.searching) this.searchIn(SETTLE_MS);
    else {
      this.searching = this.find(lost).then(() => {
        this.searching = undefined;
        this.searchLater();
      });
    }
  }

  /** Each subject is tried where it was last seen, before anyone is asked where it is. */
  private async find(lost: readonly Subject[]): Promise<void> {
    await this.loadAll(lost);
    const strays = lost.filter((subject) => subject.fault && !subject.hasFixedService);
    const loads: Promise<void>[] = [];
    for (const interfaceName of new Set(strays.map((subject) => subject.interface))) {
      const wanted = byPath(strays.filter((stray) => stray.interface === interfaceName));
      await locate(this.connection, interfaceName, (service, paths) => {
        const moved = paths
          .flatMap((path) => wanted.get(path) ?? [])
          .filter((subject) => subject.fault && !subject.loading && subject.service !== service);
        for (const subject of moved) subject.service = service;
        loads.push(this.loadAll(moved));
      });
    }
    await Promise.all(loads);
    if (this.subjects.length === 0) return;
    for (const subject of strays) if (subject.service === undefined) subject.forget(NO_OBJECT);
    this.onFirstReading();
  }

  /** A service that hangs sends no signals, which looks just like one whose values are steady. */
  private beat(): void {
    this.cancelHeartbeat = this.clock.after(CALL_TIMEOUT_MS, () => this.beat());
    const services = new Set<string>();
    for (const { service, isPolled } of this.subjects) if (service !== undefined && !isPolled) services.add(service);
    for (const service of services) {
      void this.connection.call(pingOf(service), (outcome) => {
        const affected = this.subjects.filter((subject) => subject.service === service && !subject.isPolled);
        if (outcome === NO_REPLY) for (const subject of affected) subject.forget(NO_REPLY);
        else void this.loadAll(affected.filter(({ fault }) => fault === NO_REPLY));
      });
    }
  }
}
