// Keeps a second agent out of a state folder. The kernel ends both of these locks with their process, so no crash,
// reused process id or reboot leaves a stale one; and neither writes to the disk.
import { spawnSync } from 'node:child_process';
import { fstatSync } from 'node:fs';
import { createServer, type Server } from 'node:net';
import { errorCode } from '../../csr/error-text.js';

// Node 20 pads an abstract name to this length and later versions do not, so a full-length one suits both.
const SOCKET_NAME_BYTES = 108;

/** An abstract socket named for the folder. It reaches only as far as the network namespace. */
function claimName(descriptor: number): Promise<Server | 'taken' | undefined> {
  const { dev, ino } = fstatSync(descriptor, { bigint: true });
  return new Promise((resolve) => {
    const server = createServer((socket) => socket.destroy()).unref();
    server.on('error', (error) => resolve(errorCode(error) === 'EADDRINUSE' ? 'taken' : undefined));
    server.listen(`\0csr-agent-state-${dev}-${ino}`.padEnd(SOCKET_NAME_BYTES, '-'), () => resolve(server));
  });
}

/**
 * Reaches other containers too, where the command exists. Node has no flock(2), but the lock belongs to the open
 * folder, which the child only borrows, so it lasts until the descriptor is closed here.
 */
function claimFlock(descriptor: number): 'taken' | undefined {
  const { status, stderr } = spawnSync('flock', ['-n', '3'], {
    stdio: ['ignore', 'ignore', 'pipe', descriptor],
    env: { PATH: '/usr/bin:/bin:/usr/sbin:/sbin' },
    timeout: 5000,
  });
  // BusyBox exits with 1 for any fault, but is silent only about a lock that is held.
  return status === 1 && stderr.length === 0 ? 'taken' : undefined;
}

/** `descriptor` is the open folder. To unlock, call what this returns, and close it. */
export async function lockFolder(directory: string, descriptor: number): Promise<() => void> {
  const name = await claimName(descriptor);
  const release = () => void (typeof name === 'object' && name.close());
  if (name !== 'taken' && claimFlock(descriptor) !== 'taken') return release;
  release();
  throw new Error(
    `another agent is using the state folder ${directory}; stop it, or give this one its own --state-dir`,
  );
}
