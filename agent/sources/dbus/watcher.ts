// Keeps bound properties up to date for as long as one connection lasts.
import { sameItems } from '../../../csr/model/same-items.js';
import type { Clock } from '../../engine/clock.js';
import { Missing } from '../../engine/readings.js';
import type { BoundProperty } from './bound-property.js';
import { type BusConnection, CALL_TIMEOUT_MS, NO_REPLY, pingOf } from './connection.js';
import { NO_OBJECT, NO_SERVICE } from './failures.js';
import { Finder } from './finder.js';
import { type BusMessage, FIELD } from './message.js';
import { BUS_DRIVER, OBJECT_MANAGER, PROPERTIES, SENSORS_ROOT } from './names.js';
import { PathIndex } from './path-index.js';
import { wordsOf } from './words.js';

const REREADING = new Missing('the D-Bus property has changed, and is being read again');

const CHANGED_WORDS = wordsOf('PropertiesChanged');
const PROPERTIES_WORDS = wordsOf(PROPERTIES);

const isFromOwner = (message: BusMessage, { owner }: BoundProperty) =>
  owner !== undefined && message.has(FIELD.sender, owner);

const OWNER_RULE = `type='signal',sender='${BUS_DRIVER.destination}',member='NameOwnerChanged'`;

const UNDER_SENSORS = `${SENSORS_ROOT}/`;

/** All of OpenBMC's sensors share a rule, as do any other objects with the same parent. */
const namespaceOf = ({ path }: BoundProperty) =>
  path.startsWith(UNDER_SENSORS) ? SENSORS_ROOT : path.slice(0, path.lastIndexOf('/'));

/** dbus-broker matches nothing to a namespace of `/`, so the root has none. */
const changesRule = (namespace: string) =>
  `type='signal',interface='${PROPERTIES}',member='PropertiesChanged'${namespace && `,path_namespace='${namespace}'`}`;
const objectsRule = (namespace: string) => `type='signal',interface='${OBJECT_MANAGER}',arg0path='${namespace}/'`;

export class Watcher {
  readonly finder: Finder;
  private watched: readonly BoundProperty[] | undefined;
  private signalled: readonly BoundProperty[] = [];
  private index = new PathIndex([]);
  private rules = new Set<string>();
  private cancelHeartbeat: (() => void) | undefined;

  constructor(
    readonly connection: BusConnection,
    private readonly clock: Clock,
    onFirstReading: () => void,
  ) {
    this.finder = new Finder(connection, clock, onFirstReading);
    this.beat();
  }

  watch(boundProperties: readonly BoundProperty[]): void {
    if (!sameItems(this.watched, boundProperties)) this.follow(boundProperties);
    this.finder.find(boundProperties);
  }

  private follow(boundProperties: readonly BoundProperty[]): void {
    this.watched = boundProperties;
    this.signalled = boundProperties.filter(({ isPolled }) => !isPolled);
    // One that is polled still has to hear of a second service that takes up its object.
    const followed = boundProperties.filter(({ isPolled, hasFixedService }) => !isPolled || !hasFixedService);
    this.index = new PathIndex(followed);
    const rules = new Set([
      OWNER_RULE,
      ...[...new Set(this.signalled.map(namespaceOf))].map(changesRule),
      ...[...new Set(followed.map(namespaceOf))].map(objectsRule),
    ]);
    // The daemon takes calls in order, so no change can fall between a rule and the first read.
    for (const rule of rules) if (!this.rules.has(rule)) this.match('AddMatch', rule);
    for (const rule of this.rules) if (!rules.has(rule)) this.match('RemoveMatch', rule);
    this.rules = rules;
  }

  signal(message: BusMessage): void {
    if (message.has(FIELD.member, CHANGED_WORDS) && message.has(FIELD.interface, PROPERTIES_WORDS)) {
      this.index.forEachAbout(message, this.applyChanges);
    } else if (message.field(FIELD.interface) === OBJECT_MANAGER) {
      this.objectChanged(message);
    } else if (
      message.field(FIELD.member) === 'NameOwnerChanged' &&
      message.field(FIELD.sender) === BUS_DRIVER.destination
    ) {
      const [name, oldOwner, newOwner] = message.body();
      this.ownerChanged(String(name), oldOwner !== '', newOwner !== '');
    }
  }

  stop(): void {
    this.signalled = [];
    this.cancelHeartbeat?.();
    this.finder.find([]);
  }

  private readonly applyChanges = (bound: BoundProperty, message: BusMessage): void => {
    if (bound.isPolled || !isFromOwner(message, bound)) return;
    try {
      if (bound.apply(message)) return;
    } catch {
      // Another property in the signal has a type that the library lacks.
    }
    this.reread(bound, REREADING);
  };

  private reread(bound: BoundProperty, meanwhile: Missing): void {
    bound.forget(bound.fault ?? meanwhile);
    void this.finder.load(bound);
  }

  private ownerChanged(name: string, hadOwner: boolean, hasOwner: boolean): void {
    const { finder } = this;
    this.connection.trustAgain(name);
    // Most are callers that come and go.
    if (finder.knows(name)) {
      const affected = this.signalled.filter(({ service }) => service === name);
      for (const bound of affected) bound.forget(hadOwner ? NO_SERVICE : (bound.fault ?? NO_SERVICE));
      if (hasOwner) void finder.loadAll(affected);
    }
    if (name.startsWith(':')) return;
    if (hasOwner) finder.noticeNewcomer();
    else finder.noticeDeparture();
  }

  private objectChanged(message: BusMessage): void {
    const isAdded = message.field(FIELD.member) === 'InterfacesAdded';
    for (const bound of this.index.at(message.firstArgument())) {
      if (isFromOwner(message, bound)) {
        if (!bound.isPolled) this.reread(bound, NO_OBJECT);
      } else if (isAdded && (bound.fault || !bound.hasFixedService)) this.finder.noticeNewcomer();
      else if (bound.fault) this.finder.noticeDeparture();
    }
  }

  private match(member: string, rule: string): void {
    void this.connection.call({ ...BUS_DRIVER, member, body: [rule] }, (outcome) => {
      // Without its signals, every value would go stale unnoticed.
      const failure = outcome instanceof Missing ? 'no answer' : outcome.errorName;
      if (failure) this.connection.close(`${member} failed with ${failure}`);
    });
  }

  /** A service that hangs sends no signals, which looks just like one whose values are steady. */
  private beat(): void {
    this.cancelHeartbeat = this.clock.after(CALL_TIMEOUT_MS, () => this.beat());
    const services = new Set<string | undefined>();
    this.signalled.forEach(({ service }) => void services.add(service));
    for (const service of services) {
      if (service === undefined) continue;
      void this.connection.call(pingOf(service), (outcome) => {
        const isSilent = outcome === NO_REPLY;
        const affected = this.signalled.filter(
          (bound) => bound.service === service && (isSilent || bound.fault === NO_REPLY),
        );
        if (isSilent) for (const bound of affected) bound.forget(NO_REPLY);
        else if (affected.length > 0) void this.finder.loadAll(affected);
      });
    }
  }
}
