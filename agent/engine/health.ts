import type { Layout } from '../../csr/model/layout.js';
import type { Steps } from '../../csr/model/steps.js';
import type { EngineListener, Health } from './outputs.js';
import type { Reporter } from './reporter.js';
import { lacksSample, type Reader } from './status.js';
import type { Trigger } from './trigger.js';

interface Definitions {
  reporters: ReadonlyMap<string, Reporter>;
  triggers: ReadonlyMap<string, Trigger>;
  layout: Pick<Layout, 'enabled'>;
}

/** Works out the health of each definition and of the service, and tells the listener of each change. */
export class HealthMonitor {
  service: Health = 'OK';

  constructor(private readonly listener: EngineListener) {}

  /** The channels' `troubled` must be up to date. `isTroubled`: there is any channel that a definition could lack. */
  *update({ reporters, triggers, layout }: Definitions, isTroubled: boolean): Steps {
    let warns = false;
    for (const [id, reporter] of reporters) {
      const reader = isTroubled ? reporter.seriesReader : undefined;
      if (this.check('report', id, reporter, reader) && reporter.enabled) warns = true;
      yield;
    }
    for (const [id, trigger] of triggers) {
      const reader = isTroubled ? trigger : undefined;
      if (this.check('trigger', id, trigger, reader) && trigger.linked.definition.TriggerEnabled) warns = true;
      yield;
    }
    const service = warns && layout.enabled ? 'Warning' : 'OK';
    if (service === this.service) return;
    this.service = service;
    this.listener.health?.('service', '', service);
  }

  /** Says whether the definition has a Warning. */
  private check(kind: 'report' | 'trigger', id: string, part: Reporter | Trigger, reader: Reader | undefined): boolean {
    const warns = part.linked.shortfalls.length > 0 || lacksSample(reader);
    const health = warns ? 'Warning' : 'OK';
    if (health !== part.health) {
      part.health = health;
      this.listener.health?.(kind, id, health);
    }
    return warns;
  }
}
