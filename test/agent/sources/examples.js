import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../../support/commands.js';
import { scratch, until } from '../../support/scratch.js';

export const EXAMPLES = join(ROOT, 'csr/boards/examples');
export const TELEMETRY = '/redfish/v1/TelemetryService';

/** A worked example that reports each second, for `startAgent`. */
export function exampleBoard(t, name, edit = (text) => text) {
  const text = readFileSync(join(EXAMPLES, `${name}.yaml`), 'utf8').replaceAll('PT10S', 'PT1S');
  return [scratch(t, { 'board.yaml': `${edit(text)}\nTelemetryService: { MinCollectionInterval: PT1S }\n` })];
}

/** Waits for a report with this many values. */
export function reportedValues(agent, id, count) {
  return until(async () => {
    const values = (await agent.get(`${TELEMETRY}/MetricReports/${id}`)).json.MetricValues;
    return values?.length === count && values.map(({ MetricValue }) => MetricValue);
  }, `${count} values in ${id}`);
}
