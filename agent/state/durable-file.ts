// File changes that survive a power cut whole, or not at all.
import { promises as fs } from 'node:fs';
import { dirname } from 'node:path';
import { errorCode } from '../../csr/error-text.js';

export const PARTIAL_SUFFIX = '.partial';

async function syncFolder(directory: string): Promise<void> {
  const folder = await fs.open(directory, 'r');
  try {
    await folder.sync();
  } catch (error) {
    // Some file systems cannot sync a folder, and have nothing better to offer.
    if (errorCode(error) !== 'EINVAL') throw error;
  } finally {
    await folder.close();
  }
}

export async function replaceFile(path: string, content: string | Uint8Array): Promise<void> {
  const partial = path + PARTIAL_SUFFIX;
  const file = await fs.open(partial, 'w', 0o600).catch(async (error) => {
    if (errorCode(error) !== 'ENOENT') throw error;
    await fs.mkdir(dirname(path), { recursive: true, mode: 0o700 });
    await syncFolder(dirname(dirname(path)));
    return fs.open(partial, 'w', 0o600);
  });
  try {
    try {
      await file.writeFile(content);
      await file.sync();
    } finally {
      await file.close();
    }
    await fs.rename(partial, path);
  } catch (error) {
    await fs.unlink(partial).catch(() => {});
    throw error;
  }
  await syncFolder(dirname(path));
}

export async function removeFile(path: string): Promise<void> {
  try {
    // On a read-only disk, unlink fails even for a file that is not there.
    await fs.lstat(path);
  } catch (error) {
    if (errorCode(error) === 'ENOENT') return;
    throw error;
  }
  await fs.unlink(path);
  await syncFolder(dirname(path));
}
