// A process that serves the load's sensors as OpenBMC does, and its ObjectMapper. Arguments: bus address, sensor count.
// The sensors hold still until a first SIGUSR2. A second one stills them again, and prints how many signals were sent.
import { promisify } from 'node:util';
import dbus from '@homebridge/dbus-native';
import { marshall } from '@homebridge/dbus-native/lib/message.js';
import { AVAILABILITY, OPERATIONAL, SERVICE, VALUE } from '../support/sensor-service.js';
import { pathOf } from './dbus-load.js';
import { baseOf, driveSensors } from './standard-load.js';

const MAPPER = 'xyz.openbmc_project.ObjectMapper';

const [busAddress, count] = process.argv.slice(2);
const bus = dbus.createClient({ busAddress });

function serveSensor(sensor) {
  const path = pathOf(sensor);
  const properties = { Value: baseOf(sensor), Available: true, Functional: true };
  bus.exportInterface(properties, path, { name: VALUE, properties: { Value: 'd' } });
  bus.exportInterface(properties, path, { name: AVAILABILITY, properties: { Available: 'b' } });
  bus.exportInterface(properties, path, { name: OPERATIONAL, properties: { Functional: 'b' } });
  // Marshalled once. The tests' service marshals each signal, which takes too much of the subject's core at this rate.
  const signal = marshall({
    type: dbus.messageType.signal,
    serial: 1,
    path,
    interface: 'org.freedesktop.DBus.Properties',
    member: 'PropertiesChanged',
    signature: 'sa{sv}as',
    body: [VALUE, [['Value', ['d', 0]]], []],
  });
  return { path, properties, signal };
}

const sensors = Array.from({ length: Number(count) }, (_, sensor) => serveSensor(sensor));
const SERIAL_AT = 8;
/** The double, and then the length of the empty list of invalidated properties. */
const VALUE_FROM_END = 8 + 4;
let sent = 0;

function update(sensor, value) {
  const { properties, signal } = sensors[sensor];
  const bytes = Buffer.from(signal);
  bytes.writeUInt32LE(bus.serial++, SERIAL_AT);
  bytes.writeDoubleLE(value, bytes.length - VALUE_FROM_END);
  properties.Value = value;
  bus.connection.stream.write(bytes);
  sent++;
}

const owners = [[SERVICE, [VALUE, AVAILABILITY, OPERATIONAL]]];
bus.exportInterface(
  { GetSubTree: () => sensors.map(({ path }) => [path, owners]) },
  '/xyz/openbmc_project/object_mapper',
  { name: MAPPER, methods: { GetSubTree: ['sias', 'a{sa{sas}}'] } },
);
for (const name of [SERVICE, MAPPER]) await promisify(bus.requestName).call(bus, name, 0);

let stopDriving;
process.on('SIGUSR2', () => {
  if (stopDriving) {
    stopDriving();
    console.log(sent);
  } else {
    driveSensors({ teardown: (stop) => (stopDriving = stop) }, sensors.length, update);
  }
});
console.log('ready');
