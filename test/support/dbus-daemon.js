import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { put, scratch } from './scratch.js';

/** Anyone may do anything, within the limits of a system bus. */
const configuration = (address) => `<busconfig>
  <listen>${address}</listen>
  <auth>EXTERNAL</auth>
  <policy context="default">
    <allow own="*"/>
    <allow send_destination="*"/>
    <allow receive_sender="*"/>
  </policy>
  <limit name="max_replies_per_connection">128</limit>
  <limit name="max_match_rules_per_connection">512</limit>
</busconfig>`;

/** Resolves at a child's first output, and returns the child with a `kill` that waits for its end. */
export async function startedChild(t, [command, ...args], options = {}) {
  const child = spawn(command, args, { stdio: 'pipe', ...options });
  let errors = '';
  child.stderr.on('data', (chunk) => (errors += chunk));
  const closed = once(child, 'close');
  const kill = async () => {
    child.kill('SIGKILL');
    await closed;
  };
  t.teardown(kill);
  const ended = closed.then(([status]) => Promise.reject(new Error(`${command} exited with ${status}: ${errors}`)));
  await Promise.race([once(child.stdout, 'data'), ended]);
  return { child, kill };
}

/**
 * Starts a dbus-daemon on a socket of its own: `{address, child, kill()}`. Pass an earlier one's `address` to start
 * again in its place. `launcher` is a command to run it under, such as taskset.
 */
export async function startBus(t, { address, launcher = [] } = {}) {
  const directory = scratch(t);
  address ??= `unix:path=${join(directory, 'bus')}`;
  if (address.startsWith('unix:path=')) rmSync(address.slice('unix:path='.length), { force: true });
  const file = join(directory, 'bus.conf');
  put(file, configuration(address));
  const daemon = ['dbus-daemon', `--config-file=${file}`, '--nofork', '--nosyslog', '--print-address'];
  return { address, ...(await startedChild(t, [...launcher, ...daemon])) };
}
