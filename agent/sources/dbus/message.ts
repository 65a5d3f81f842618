// Decodes what the bus sends. Headers and PropertiesChanged come thousands of times a second, and are read in place;
// the library, which builds a tree for each, decodes the rest.
/// <reference path="./dbus-native.d.ts" />
import DBusBuffer from '@homebridge/dbus-native/lib/dbus-buffer.js';
import { isObject } from '../../../csr/model/json.js';

export const MESSAGE_TYPE = { call: 1, reply: 2, error: 3, signal: 4 };
export const FIXED_HEADER_BYTES = 16;
export const LITTLE_ENDIAN = 0x6c;
export const FIELD = {
  path: 1,
  interface: 2,
  member: 3,
  errorName: 4,
  replySerial: 5,
  destination: 6,
  sender: 7,
  signature: 8,
};

/** A 64-bit integer that a double would round is a string. Null stands for any container. */
export type Scalar = number | string | boolean | null;

const padded = (offset: number, alignment: number) => (offset + alignment - 1) & -alignment;
const exactly = (digits: string) => (Number.isSafeInteger(Number(digits)) ? Number(digits) : digits);

/** The length of the message whose fixed header starts here. */
export function messageLength(bytes: Buffer, start: number): number {
  const read = bytes[start] === LITTLE_ENDIAN ? bytes.readUInt32LE : bytes.readUInt32BE;
  return FIXED_HEADER_BYTES + Math.ceil(read.call(bytes, start + 12) / 8) * 8 + read.call(bytes, start + 4);
}

/** The value in a variant as the library gives it, `[signature, [value]]`. Its objects are 64-bit integers. */
export function scalarOf(variant: unknown): Scalar {
  const value: unknown = Array.isArray(variant) ? variant[1]?.[0] : undefined;
  if (typeof value === 'number' || typeof value === 'string' || typeof value === 'boolean') return value;
  return isObject(value) && !Buffer.isBuffer(value) ? exactly(String(value)) : null;
}

/** A view of one message after another in a buffer. It is valid until the next `load`. */
export class Message {
  type = 0;
  flags = 0;
  serial = 0;
  replySerial = 0;
  path = '';
  interface = '';
  member = '';
  errorName = '';
  sender = '';
  signature = '';
  private readonly view: DataView;
  private littleEndian = true;
  private start = 0;
  private bodyStart = 0;
  private position = 0;

  constructor(private readonly bytes: Buffer) {
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  load(start: number): void {
    const { bytes } = this;
    this.start = start;
    this.littleEndian = bytes[start] === LITTLE_ENDIAN;
    this.type = bytes[start + 1] as number;
    this.flags = bytes[start + 2] as number;
    this.position = start + 8;
    this.serial = this.uint32();
    this.replySerial = 0;
    this.path = this.interface = this.member = this.errorName = this.sender = this.signature = '';
    for (const end = this.uint32() + this.position; this.position < end; ) {
      const code = bytes[this.take(1, 8)];
      const value = this.variant();
      if (typeof value === 'string') this.setField(code, value);
      else if (code === FIELD.replySerial) this.replySerial = Number(value);
    }
    this.bodyStart = this.take(0, 8);
  }

  body(): unknown[] {
    this.position = this.bodyStart;
    return this.signature ? this.decode(this.signature) : [];
  }

  /** The name or path that a signal is about. The rest is left alone, since it could be anything. */
  firstArgument(): string {
    this.position = this.bodyStart;
    return /^[so]/.test(this.signature) ? this.text(this.uint32()) : '';
  }

  /** Goes through a PropertiesChanged signal. A property that was invalidated has no value. */
  forEachChange(visit: (interfaceName: string, property: string, value: Scalar | undefined) => void): void {
    if (this.signature !== 'sa{sv}as') return;
    this.position = this.bodyStart;
    const interfaceName = this.text(this.uint32());
    for (const end = this.uint32() + this.take(0, 8); this.position < end; ) {
      this.take(0, 8);
      visit(interfaceName, this.text(this.uint32()), this.variant());
    }
    for (const end = this.uint32() + this.position; this.position < end; ) {
      visit(interfaceName, this.text(this.uint32()), undefined);
    }
  }

  private setField(code: number | undefined, value: string): void {
    if (code === FIELD.path) this.path = value;
    else if (code === FIELD.interface) this.interface = value;
    else if (code === FIELD.member) this.member = value;
    else if (code === FIELD.sender) this.sender = value;
    else if (code === FIELD.signature) this.signature = value;
    else if (code === FIELD.errorName) this.errorName = value;
  }

  private variant(): Scalar {
    const { bytes, view, position } = this;
    const type = bytes[position] === 1 ? String.fromCharCode(bytes[position + 1] as number) : '';
    this.position += 3;
    switch (type) {
      case 'd':
        return view.getFloat64(this.take(8, 8), this.littleEndian);
      case 's':
      case 'o':
        return this.text(this.uint32());
      case 'g':
        return this.text(view.getUint8(this.position++));
      case 'u':
        return this.uint32();
      case 'b':
        return this.uint32() !== 0;
      default:
        this.position = position;
        return scalarOf(this.decode('v')[0]);
    }
  }

  private decode(signature: string): unknown[] {
    const { start, littleEndian } = this;
    const decoder = new DBusBuffer(this.bytes.subarray(start), 0, { littleEndian, ReturnLongjs: true });
    decoder.pos = this.position - start;
    const values = decoder.read(signature);
    this.position = start + decoder.pos;
    return values;
  }

  /** Steps over padding and then some bytes, and returns where those start. */
  private take(length: number, alignment: number): number {
    const at = this.start + padded(this.position - this.start, alignment);
    this.position = at + length;
    return at;
  }

  private uint32(): number {
    return this.view.getUint32(this.take(4, 4), this.littleEndian);
  }

  private text(length: number): string {
    const at = this.position;
    this.position += length + 1;
    return this.bytes.toString('utf8', at, at + length);
  }
}
