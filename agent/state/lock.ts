// Keeps a second agent out of a state folder. The lock is a listening socket, which the kernel ends with its process,
// so no crash, reused process id or reboot leaves a stale one.
import { existsSync, fstatSync, rmSync } from 'node:fs';
import { connect, createServer, type Server } from 'node:net';
import { join } from 'node:path';
import { errorCode } from '../../csr/error-text.js';

// Node 20 pads an abstract name to this length and later versions do not, so a full-length one suits both.
const SOCKET_NAME_BYTES = 108;

function listen(path: string): Promise<Server | 'taken' | 'unavailable'> {
  return new Promise((resolve) => {
    const server = createServer((socket) => socket.destroy()).unref();
    server.on('error', (error) => resolve(errorCode(error) === 'EADDRINUSE' ? 'taken' : 'unavailable'));
    server.listen(path, () => resolve(server));
  });
}

function answers(path: string): Promise<boolean> {
  return new Promise((resolve) => {
    const socket = connect(path, () => {
      socket.destroy();
      resolve(true);
    }).on('error', () => resolve(false));
  });
}

/** Atomic, and needs no disk. It reaches only as far as the network namespace. */
function lockByName(descriptor: number): ReturnType<typeof listen> | 'unavailable' {
  if (process.platform !== 'linux') return 'unavailable';
  const { dev, ino } = fstatSync(descriptor, { bigint: true });
  return listen(`\0csr-agent-state-${dev}-${ino}`.padEnd(SOCKET_NAME_BYTES, '-'));
}

/** Reaches other containers that share the folder. */
async function lockByFile(directory: string, descriptor: number): ReturnType<typeof listen> {
  const shortPath = `/proc/self/fd/${descriptor}`;
  const path = join(existsSync(shortPath) ? shortPath : directory, 'lock');
  if (Buffer.byteLength(path) > 100) return 'unavailable';
  const first = await listen(path);
  if (first !== 'taken' || (await answers(path))) return first;
  try {
    rmSync(path);
  } catch {
    return 'unavailable';
  }
  return listen(path);
}

/** Returns the release. `descriptor` is the open folder, and must stay open until then. */
export async function lockFolder(directory: string, descriptor: number): Promise<() => void> {
  const held: Server[] = [];
  const release = () => {
    for (const server of held.splice(0).reverse()) server.close();
  };
  for (const take of [() => lockByName(descriptor), () => lockByFile(directory, descriptor)]) {
    const outcome = await take();
    if (outcome === 'taken') {
      release();
      throw new Error(
        `another agent is using the state folder ${directory}; stop it, or give this one its own --state-dir`,
      );
    }
    if (outcome !== 'unavailable') held.push(outcome);
  }
  return release;
}
