// Only receives the sensors' signals, by one match rule, into a typed array. SIGUSR2 prints what it has seen.
const { createClient } = require('@homebridge/dbus-native');

const [busAddress, count] = process.argv.slice(2);
const bus = createClient({ busAddress });
const values = new Float64Array(Number(count));
let signals = 0;

bus.connection.on('message', ({ member, path, body }) => {
  if (member !== 'PropertiesChanged') return;
  const [[, [, [value]]]] = body[1];
  values[Number(path.slice(path.lastIndexOf('/s') + 2))] = value;
  signals++;
});
process.on('SIGUSR2', () => console.log(JSON.stringify({ signals, sum: values.reduce((sum, value) => sum + value) })));
bus.addMatch("type='signal',member='PropertiesChanged',path_namespace='/xyz/openbmc_project/sensors'", (error) => {
  if (error) throw new Error(error.message);
  console.log('ready');
});
