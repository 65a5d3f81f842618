// Only the library's decoder is used. Its client brings an XML parser, and cannot read its socket in batches.
declare module '@homebridge/dbus-native/lib/dbus-buffer.js' {
  export default class DBusBuffer {
    constructor(bytes: Buffer, startPosition: number, options: { littleEndian: boolean; ReturnLongjs: boolean });
    pos: number;
    read(signature: string): unknown[];
  }
}
