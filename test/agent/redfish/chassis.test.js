import { hostname } from 'node:os';
import t from 'tap';
import { chassisRoutes } from '../../../agent/redfish/chassis.js';
import { splitUri } from '../../../csr/model/property-uri.js';
import { NO_READING, rig } from '../engine/rig.js';

const CHASSIS = '/redfish/v1/Chassis';
const POWER = `${CHASSIS}/1/Power#/PowerControl/0`;
const file = (MetricProperty, more) => ({ Type: 'File', Path: '/run/x', MetricProperty, ...more });

/** Every source gives `reading`. */
function serve(objects, reading = 10.6) {
  const { engine, clock } = rig(objects, () => reading);
  clock.advance(2000);
  const routes = chassisRoutes(engine);
  return (uri) => {
    for (const { path, GET } of routes) {
      const match = new RegExp(`^${path.replace(/\{(\w+)\}/g, '(?<$1>[^/]+)')}$`).exec(uri);
      if (match) return JSON.parse(JSON.stringify(GET.handle({ params: match.groups ?? {} }).json));
    }
    throw new Error(`no route for ${uri}`);
  };
}

function follow(get, uri) {
  const { resource, pointer } = splitUri(uri);
  return pointer.reduce((value, token) => value[token], get(resource));
}

t.test('with nothing bound there is still an enclosure', async (t) => {
  const get = serve({ MetricDefinition_Far: { MetricProperties: [`${CHASSIS}/7/Power#/Voltages/0/ReadingVolts`] } });
  t.same(get(CHASSIS).Members, [{ '@odata.id': `${CHASSIS}/1` }]);
  t.has(get(`${CHASSIS}/1`), { Id: '1', Name: hostname(), ChassisType: 'Enclosure' });
  t.notOk(get(`${CHASSIS}/1`).Power);
  t.same(get(`${CHASSIS}/1/Sensors`).Members, []);
  for (const path of ['7', '1/Power', '1/Sensors/constructor'])
    t.throws(() => get(`${CHASSIS}/${path}`), { status: 404 });
});

t.test('each bound property, and each result of one, can be followed', async (t) => {
  const expected = {
    [`${POWER}/PowerConsumedWatts`]: 10.6,
    [`${CHASSIS}/1/Power#/Oem/Board/Rails/1/Volts`]: 10.6,
    [`${CHASSIS}/1/Thermal#/Fans/2/Reading`]: 11,
    [`${CHASSIS}/Tray/Thermal#/Temperatures/0/ReadingCelsius`]: 10.6,
    [`${CHASSIS}/Tray/Sensors/Inlet`]: 10.6,
    [`${CHASSIS}/Tray/Sensors/Inlet#/PeakReading`]: 10.6,
    [`${CHASSIS}/Tray#/WeightKg`]: 10.6,
  };
  const result = `${POWER}/PowerMetrics/AverageConsumedWatts`;
  const get = serve({
    ...Object.fromEntries(Object.keys(expected).map((uri, index) => [`MetricSource_${index}`, file(uri)])),
    MetricDefinition_Average: {
      Implementation: 'Calculated',
      CalculationAlgorithm: 'Average',
      CalculationParameters: [{ SourceMetric: `${POWER}/PowerConsumedWatts`, ResultMetric: result }],
    },
  });
  for (const [uri, value] of Object.entries({ ...expected, [result]: 10.6 })) t.equal(follow(get, uri), value, uri);
  t.same(
    ['1', 'Tray'].map((id) => get(`${CHASSIS}/${id}`).ChassisType),
    ['Enclosure', 'Other'],
  );
  t.has(get(`${CHASSIS}/1/Thermal`).Fans, [
    { MemberId: '0', Status: { State: 'Absent' } },
    { MemberId: '1', Status: { State: 'Absent' } },
    { MemberId: '2', '@odata.id': `${CHASSIS}/1/Thermal#/Fans/2`, ReadingUnits: 'RPM', Status: { Health: 'OK' } },
  ]);
  const mirrored = { Reading: 10.6, ReadingUnits: '{rev}/min', ReadingType: 'Rotational' };
  t.has(get(`${CHASSIS}/1/Sensors/Fans_2_Reading`), mirrored);
});

t.test("a sensor shows its metric's details and its trigger's thresholds", async (t) => {
  const uri = `${CHASSIS}/1/Sensors/T{N}`;
  const Wildcards = [{ Name: 'N', Values: ['0', '1'] }];
  const get = serve({
    MetricSource_T: file(uri, { Wildcards }),
    MetricDefinition_T: { Name: 'CPU', Units: 'Cel', PhysicalContext: 'CPU', MetricProperties: [uri], Wildcards },
    Triggers_T: {
      MetricIds: ['T'],
      UpperWarningReading: 80,
      LowerCriticalReading: 0,
      LowerCriticalActivation: 'Disabled',
    },
  });
  const sensor = get(`${CHASSIS}/1/Sensors/T1`);
  t.has(sensor, { Id: 'T1', Name: 'CPU 1', ReadingType: 'Temperature', PhysicalContext: 'CPU' });
  t.same(sensor.Thresholds, { UpperCaution: { Reading: 80, Activation: 'Increasing' } });
  t.notOk(sensor.Oem);
});

t.test('a missing reading is null, with a Warning', async (t) => {
  const get = serve({ MetricSource_P: file(`${POWER}/PowerConsumedWatts`) }, NO_READING);
  t.has(follow(get, POWER), { PowerConsumedWatts: null, Status: { Health: 'Warning' } });
});

t.test('what is simulated says so', async (t) => {
  const get = serve({ MetricSource_P: { Type: 'Simulated', MetricProperty: `${POWER}/PowerConsumedWatts` } });
  for (const body of [follow(get, POWER), get(`${CHASSIS}/1/Sensors/PowerControl_0_PowerConsumedWatts`)]) {
    t.match(body, { Name: /simulated/i, Oem: { CsrTelemetry: { Simulated: true } } });
  }
});

t.test('text stays text, and a pointer cannot damage a resource', async (t) => {
  const serial = `${CHASSIS}/1/Power#/PowerSupplies/0/SerialNumber`;
  const odd = [
    '__proto__/polluted',
    'constructor/name',
    '@odata.id',
    'Id',
    'Voltages/999999999/ReadingVolts',
    'Voltages/length',
  ];
  const get = serve(
    {
      ...Object.fromEntries(
        odd.map((pointer, index) => [`MetricSource_${index}`, file(`${CHASSIS}/1/Power#/${pointer}`)]),
      ),
      MetricSource_Serial: file(serial),
      MetricDefinition_Serial: { MetricDataType: 'String', MetricProperties: [serial] },
    },
    '007',
  );
  t.equal(follow(get, serial), '007');
  t.has(get(`${CHASSIS}/1/Power`), { Id: 'Power', '@odata.id': `${CHASSIS}/1/Power` });
  t.same([get(`${CHASSIS}/1/Power`).Voltages, {}.polluted, Object.name], [undefined, undefined, 'Object']);
});
