import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { CLASSES, COMMON } from '../../csr/schema/classes.mjs';
import { COMPILER, run } from '../support/commands.js';
import { scratch } from '../support/scratch.js';
import { dmtf, reference } from './outside.js';

const readJson = (file) => JSON.parse(readFileSync(file, 'utf8'));

/** The CSR name of each definition and trigger that the service has. */
function namesIn(folder) {
  const files = readdirSync(folder, { recursive: true }).filter((name) => name.endsWith('.json'));
  return files.flatMap((name) => {
    const { '@odata.type': type = '', Id } = readJson(join(folder, name));
    const className = /^#(MetricDefinition|MetricReportDefinition|Triggers)\./.exec(type)?.[1];
    return className ? `${className}_${Id}` : [];
  });
}

const SERVICES = [
  [reference('data/vendors/dell'), { metrics: 233, reports: 26, triggers: 18, properties: 0 }],
  [reference('data/vendors/hpe'), { metrics: 22, reports: 36, triggers: 5, properties: 32 }],
  [reference('data/vendors/nvidia-gb200'), { metrics: 0, reports: 9, triggers: 0, properties: 2769 }],
  [dmtf('mockups/public-telemetry'), { metrics: 9, reports: 5, triggers: 4, properties: 15 }],
];

for (const [folder, summary] of SERVICES) {
  t.test(`${folder.split('/').at(-1)} imports and compiles`, async (t) => {
    const board = join(scratch(t), 'board.json');
    t.equal(run(COMPILER, ['import', folder, '-o', board]).status, 0);
    const objects = readJson(board);
    t.strictSame(
      namesIn(folder).filter((name) => !objects[name]),
      [],
      'every definition and trigger is kept',
    );
    const { status, stdout } = run(COMPILER, [board, '--check', '--format', 'json']);
    t.equal(status, 0);
    t.hasStrict(JSON.parse(stdout).summary, summary);
  });
}

t.test("the guide's CSR examples give no warning", async (t) => {
  const files = ['metric-definition', 'report-definition', 'trigger'].map((name) =>
    reference(`guide/examples/csr-${name}.json`),
  );
  const { status, stdout } = run(COMPILER, [...files, '--check', '--strict', '--format', 'json']);
  t.equal(status, 0);
  t.strictSame(
    JSON.parse(stdout).diagnostics.map(({ code }) => code),
    ['read-from-upstream'],
  );
});

t.test("the classes have all of DMTF's properties, bar those that are refused by name", async (t) => {
  const definitions = (file) => readJson(dmtf('json-schema', `${file}.json`)).definitions;
  const lacking = (theirs, ours) =>
    Object.keys(theirs.properties).filter((name) => !name.includes('@') && !ours.properties[name]);
  t.strictSame(lacking(definitions('MetricDefinition.v1_3_5').MetricDefinition, CLASSES.metric), ['Actions', 'Oem']);
  t.strictSame(lacking(definitions('MetricReportDefinition.v1_4_7').MetricReportDefinition, CLASSES.report), [
    'Actions',
    'Links',
    'MetricReport',
    'Status',
  ]);
  t.strictSame(lacking(definitions('Triggers.v1_4_0').Triggers, CLASSES.trigger), [
    'Actions',
    'EventTriggers',
    'Oem',
    'Status',
  ]);
  t.strictSame(lacking(definitions('Schedule.v1_2_5').Schedule, CLASSES.report.properties.Schedule), []);
  t.strictSame(CLASSES.metric.properties.PhysicalContext.enum, definitions('PhysicalContext').PhysicalContext.enum);
  t.strictSame(COMMON.logicalContexts.items.enum, definitions('PhysicalContext').LogicalContext.enum);
});
