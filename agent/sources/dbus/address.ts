import { unescape as percentDecode } from 'node:querystring';

const SYSTEM_BUS = 'unix:path=/var/run/dbus/system_bus_socket';

function addressOf(bus: string, env: NodeJS.ProcessEnv): string {
  if (bus === 'system') return env.DBUS_SYSTEM_BUS_ADDRESS || SYSTEM_BUS;
  if (bus !== 'user') return bus;
  if (env.DBUS_SESSION_BUS_ADDRESS) return env.DBUS_SESSION_BUS_ADDRESS;
  if (env.XDG_RUNTIME_DIR) return `unix:path=${encodeURIComponent(env.XDG_RUNTIME_DIR)}/bus`;
  throw new Error('the user bus has no address; set DBUS_SESSION_BUS_ADDRESS');
}

/** The sockets to try, in order, for `system`, `user` or an address. An abstract one starts with NUL. */
export function socketsOf(bus: string, env: NodeJS.ProcessEnv): string[] {
  const address = addressOf(bus, env);
  const sockets = address.split(';').flatMap((entry) => {
    const [, key, value = ''] = /^unix:(?:.*,)?(path|abstract)=([^,]+)/.exec(entry) ?? [];
    return key ? [(key === 'abstract' ? '\0' : '') + percentDecode(value)] : [];
  });
  if (sockets.length === 0)
    throw new Error(`only unix:path= and unix:abstract= addresses are supported, not ${address}`);
  return sockets;
}
