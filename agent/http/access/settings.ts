import { randomUUID } from 'node:crypto';
import { isObject } from '../../../csr/model/json.js';
import type { DocumentFormat, Documents } from '../../state/documents.js';
import { ACCESS_LIMITS } from '../limits.js';

export interface ServiceSettings {
  /** Tells this service from others, whatever its address. */
  uuid: string;
  sessionTimeoutSeconds: number;
}

export const SETTINGS_FORMAT: DocumentFormat<ServiceSettings> = {
  name: 'service-root',
  version: 1,
  parse(data) {
    const { uuid, sessionTimeoutSeconds: seconds } = isObject(data) ? data : ({} as Record<string, unknown>);
    const { min, max } = ACCESS_LIMITS.sessionTimeoutSeconds;
    if (typeof uuid !== 'string' || !/^[\da-f-]{36}$/.test(uuid)) throw new Error('it has no UUID');
    if (typeof seconds !== 'number' || seconds < min || seconds > max) throw new Error('it has no session timeout');
    return { uuid, sessionTimeoutSeconds: seconds };
  },
};

export async function loadSettings(documents: Documents): Promise<ServiceSettings> {
  const stored = documents.read(SETTINGS_FORMAT);
  if (stored) return stored;
  const made = { uuid: randomUUID(), sessionTimeoutSeconds: ACCESS_LIMITS.sessionTimeoutSeconds.initial };
  // The state folder reports a failed write. A UUID that lasts one run is no reason to serve nothing.
  await documents.write(SETTINGS_FORMAT, made).catch(() => {});
  return made;
}
