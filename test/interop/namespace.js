// Some outside tools multicast, or name addresses on a LAN. They run where no packet can leave.
import { execFileSync, spawnSync } from 'node:child_process';
import { readlinkSync } from 'node:fs';

const OUTER = 'CSR_OUTER_NETWORK';

const ip = (...args) => execFileSync('ip', args, { encoding: 'utf8' });

/**
 * Call this first in a test file, before any test starts. It runs the file again in a new network namespace, and
 * returns only there; so whatever the file starts afterwards is inside too. The namespace has just `lo`, which gets
 * `addresses` beside its own. With `mounts`, the file also gets a private mount table.
 */
export function enterNetworkNamespace({ addresses = [], mounts = false } = {}) {
  const network = readlinkSync('/proc/self/ns/net');
  if (!process.env[OUTER]) {
    const flags = ['--net', ...(mounts ? ['--mount'] : []), ...(process.getuid() === 0 ? [] : ['--map-root-user'])];
    const again = [process.execPath, ...process.execArgv, ...process.argv.slice(1)];
    // A proxy would be out of reach, and would hide the addresses that a tool really asks for.
    const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !/_proxy$/i.test(name)));
    const { status, error } = spawnSync('unshare', [...flags, '--', ...again], {
      stdio: 'inherit',
      env: { ...env, [OUTER]: network },
    });
    if (error) throw error;
    process.exit(status ?? 1);
  }
  // Kernels with tunnel modules give every namespace a few devices, all down.
  const live = JSON.parse(ip('-json', 'link', 'show', 'up')).filter((link) => link.ifname);
  if (network === process.env[OUTER] || live.length > 0) throw new Error('this is not a new network namespace');
  ip('link', 'set', 'lo', 'up');
  for (const address of addresses) ip('address', 'add', address, 'dev', 'lo');
}
