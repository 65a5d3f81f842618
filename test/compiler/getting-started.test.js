// The walk-through's own files give the report and the diagnostic that it shows.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { COMPILER, ROOT, run, startAgent } from '../support/commands.js';
import { put, scratch, until } from '../support/scratch.js';

const page = readFileSync(join(ROOT, 'docs/getting-started.md'), 'utf8');
const blocks = (language) =>
  [...page.matchAll(new RegExp(`\`\`\`${language}\n(.*?)\`\`\``, 'gs'))].map(([, text]) => text);
const [metrics, sources, uses] = blocks('yaml');

t.test('from the files to a report', async (t) => {
  const cwd = scratch(t, {
    'board/telemetry.yaml': metrics + uses,
    'board/sources.yaml': sources,
    fan0: '4200\n',
    fan1: '3900\n',
  });
  const compile = () => run(COMPILER, ['board', '-D', `Sensors=${cwd}`, '-o', 'plan.json', '--standalone'], { cwd });
  const { status, stderr } = compile();
  t.strictSame([status, stderr], [0, '']);

  const agent = await startAgent(t, { directory: cwd });
  const { Timestamp, ...shown } = JSON.parse(blocks('json')[0]);
  const firstValue = async () =>
    (await agent.get('/redfish/v1/TelemetryService/MetricReports/Fans')).json.MetricValues?.[0];
  t.hasStrict(await until(firstValue), shown);

  put(join(cwd, 'board/telemetry.yaml'), metrics + uses.replace('Reading:', 'Readng:'));
  t.match(compile().stderr, blocks('text')[0]);
});
