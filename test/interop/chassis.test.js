// The Chassis resources, judged by DMTF's tools and schemas.
import { execFileSync } from 'node:child_process';
import t from 'tap';
import { exampleBoard } from '../agent/sources/examples.js';
import { DEMO_BOARD, PASSWORD, startAgent, userEnv } from '../support/commands.js';
import { scratch, until } from '../support/scratch.js';
import { enterNetworkNamespace } from './namespace.js';
import { dmtf, pythonTool } from './outside.js';

enterNetworkNamespace();

function runTool(t, tool, agent, ...flags) {
  // These two would turn certificate checks back on.
  const env = userEnv({ REQUESTS_CA_BUNDLE: undefined, CURL_CA_BUNDLE: undefined });
  const args = ['-r', agent.url, '-u', 'admin', '-p', PASSWORD, ...flags];
  return execFileSync(pythonTool(tool), args, { cwd: scratch(t), env, encoding: 'utf8' });
}

t.test("rf_sensor_list lists the demo board's sensors", async (t) => {
  const agent = await startAgent(t, { board: [DEMO_BOARD] });
  await until(async () => (await agent.get('/redfish/v1/Chassis/1/Sensors/CpuUsage')).json.Reading !== null);
  const table = runTool(t, 'rf_sensor_list.py', agent);
  t.comment(table);
  t.match(table, /CPU usage +\| [\d.]+ % +\| OK/);
  t.match(table, /Power consumed \(sim.*\| \d+ W +\| OK/);
  t.equal(table.match(/Fan speed \d \(sim.*\| \d+/g).length, 4);
  t.match(table, /CPU temperature.*\| [\d.]+ Cel +\| OK .*\| \d+/);
});

t.test('the service validator accepts gaps, missing readings and several chassis', async (t) => {
  const more = [
    'Tray_2/Thermal#/Fans/3/Reading',
    'Tray_2/Thermal#/Temperatures/1/ReadingCelsius',
    'Tray_2/Power#/PowerSupplies/1/LineInputVoltage',
    'Tray_2/Power#/PowerControl/0/PowerMetrics/IntervalInMin',
  ].map((uri, index) => `MetricSource_${index}: { Type: Simulated, MetricProperty: "/redfish/v1/Chassis/${uri}" }`);
  const board = exampleBoard(t, 'hwmon', (text) => [text, ...more].join('\n'));
  const agent = await startAgent(t, { board, args: ['--sysfs-root', scratch(t)] });
  const flags = ['--schema_directory', dmtf('csdl'), '--skipschema', '--payload', 'Tree', '/redfish/v1/Chassis'];
  const output = runTool(t, 'rf_service_validator', agent, '--authtype', 'Session', ...flags);
  const [passed, , failed] = /\| +(\d+) +\| +(\d+) +\| +(\d+) +\|/.exec(output).slice(1).map(Number);
  t.match(output, 'Validating /redfish/v1/Chassis/Tray_2/Power');
  t.ok(passed > 100);
  t.equal(failed, 0);
});
