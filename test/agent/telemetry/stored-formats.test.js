import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { ROOT } from '../../support/commands.js';
import { scratch } from '../../support/scratch.js';
import { DEFINITIONS, LOG_ENTRIES, METRICS, openRig, TRIGGERS } from '../../support/telemetry-rig.js';

t.test('version 1 of the state files opens whole', async (t) => {
  const files = ['overlay', 'progress', 'reports', 'trigger-log', 'last-good-plan'].map((name) => [
    `state/${name}.json`,
    readFileSync(join(ROOT, `fixtures/state/v1/${name}.json`)),
  ]);
  const rig = await openRig(t, { directory: scratch(t, Object.fromEntries(files)) });
  t.strictSame([rig.documents.problems(), rig.telemetry.status().warnings], [[], []]);
  t.strictSame([await rig.ids(METRICS), await rig.ids(TRIGGERS)], [['Fan', 'Inlet', 'FirstFan'], ['Warm']]);
  t.match(await rig.read(`${DEFINITIONS}/Fans`), { Name: 'Fan speeds', MetricReportDefinitionEnabled: false });
  t.strictSame(await rig.values('Fans'), ['1000', '2000']);

  rig.readings.Fan0 = 7;
  rig.clock.advance(60_000);
  t.strictSame(await rig.values('History'), ['1000', '1000', '7', '7']);
  t.strictSame(await rig.ids(LOG_ENTRIES), ['1', '2']);
});
