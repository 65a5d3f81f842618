// Frames a batch of chunks for the wire. `ws` would frame each chunk for each client, and TLS would copy them together
// again; a tick's batch is the same for every client that keeps up, and is framed once.
import { sameItems } from '../../../csr/model/same-items.js';
import type { Chunk } from '../payloads.js';

const FINAL = 0x80;
const OPCODE = { continuation: 0, text: 1 };
/** Markers for a length that follows in two bytes, or in eight. */
const LENGTH_IN = { two: 126, eight: 127 };

function headOf(length: number, first: number): Buffer {
  if (length < LENGTH_IN.two) return Buffer.from([first, length]);
  if (length <= 0xffff) return Buffer.from([first, LENGTH_IN.two, length >> 8, length & 0xff]);
  const head = Buffer.from([first, LENGTH_IN.eight, 0, 0, 0, 0, 0, 0, 0, 0]);
  head.writeUInt32BE(length, 6);
  return head;
}

/** It is let go at the end of the turn of the event loop. */
let latest: { chunks: readonly Chunk[]; continues: boolean; bytes: Buffer } | undefined;

function forget(): void {
  latest = undefined;
}

/** `continues`: the first chunk belongs to a message that has been begun. */
export function framesOf(chunks: readonly Chunk[], continues: boolean): Buffer {
  if (latest?.continues === continues && sameItems(latest.chunks, chunks)) return latest.bytes;
  if (!latest) setImmediate(forget);
  const pieces = chunks.flatMap(({ bytes, next }, index) => {
    const isLater = index === 0 ? continues : chunks[index - 1]?.next !== undefined;
    const first = (next === undefined ? FINAL : 0) | (isLater ? OPCODE.continuation : OPCODE.text);
    return [headOf(bytes.length, first), bytes];
  });
  latest = { chunks, continues, bytes: Buffer.concat(pieces) };
  return latest.bytes;
}
