import { describeOrigin } from '../../../agent/sources/describe.js';
import { statusRoutes } from '../../../agent/status/routes.js';
import { fileSource, sensor } from '../../support/definitions.js';
import { rig } from '../engine/rig.js';

/** `count` File sensors, S0 and up, under the metric `Temp`. */
export function sensorBank(count) {
  const Wildcards = [{ Name: 'N', Values: Array.from({ length: count }, (_, index) => `${index}`) }];
  return {
    TelemetryService: { MinCollectionInterval: 'PT1S' },
    MetricSource_Bank: fileSource('S{N}', { Wildcards }),
    MetricDefinition_Temp: { Units: 'Cel', MetricProperties: [sensor('S{N}')], Wildcards },
  };
}

/** The status routes over the real engine on a virtual clock. What the other parts say is in `parts`, to be changed. */
export function liveRig(objects, read) {
  const engineRig = rig(objects, read);
  const { engine, clock } = engineRig;
  const loadedAt = clock.wall();
  const parts = {
    plan: {
      planFile: 'plan.json',
      loadedAt,
      usingLastGood: false,
      lastReload: { at: loadedAt },
      reloadFailures: 0,
      warnings: [],
    },
    events: { enabled: true, lastId: 0, subscriptions: [], streamClients: [], droppedStreamClients: 0 },
    sources: [],
    state: [],
  };
  const routes = statusRoutes(
    { clock, documents: { problems: () => parts.state } },
    { engine, status: () => parts.plan },
    { describe: (property) => describeOrigin(property), status: () => parts.sources },
    { status: () => parts.events },
  );
  async function get(target) {
    const { pathname, searchParams } = new URL(target, 'https://localhost');
    const id = pathname.split('/')[3];
    const route = routes.find(({ path }) => path.replace('{id}', id) === pathname);
    const { json, content } = await route.GET.handle({ params: { id }, query: searchParams });
    return content ?? JSON.parse(JSON.stringify(json));
  }
  return { ...engineRig, parts, get };
}
