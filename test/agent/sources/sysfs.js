import { mkdirSync, rmSync, symlinkSync } from 'node:fs';
import { join, relative } from 'node:path';
import { put } from '../../support/scratch.js';

/** Lays a chip out as the kernel does. `device` is a path under devices/, or undefined for a virtual chip. */
export function bindChip(root, number, device, files, { legacy = false } = {}) {
  const deviceFolder = join(root, 'devices', device ?? 'virtual');
  const folder = join(deviceFolder, 'hwmon', `hwmon${number}`);
  const link = join(root, 'class/hwmon', `hwmon${number}`);
  for (const made of [folder, join(root, 'class/hwmon')]) mkdirSync(made, { recursive: true });
  const at = (name) => join(legacy ? deviceFolder : folder, name);
  for (const [name, content] of Object.entries(files)) put(at(name), `${content}\n`);
  if (device) symlinkSync(relative(folder, deviceFolder), join(folder, 'device'));
  symlinkSync(relative(join(root, 'class/hwmon'), folder), link);
  return {
    at,
    unbind() {
      rmSync(link);
      rmSync(folder, { recursive: true });
    },
  };
}

export const onI2c = (address) => `platform/ahb/1e78a000.i2c/i2c-${address.split('-')[0]}/${address}`;
