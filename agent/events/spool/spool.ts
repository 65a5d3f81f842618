import type { SegmentFiles } from './spool-folder.js';
import {
  decodeSegment,
  type Mark,
  markOf,
  markRecord,
  type Payload,
  payloadOf,
  payloadRecord,
  SEGMENT_HEADER,
  type SpoolRecord,
} from './spool-format.js';

const SEGMENT_BYTES = 256 * 1024;
// The rest of the limit is for marks, and for what is in memory at a clean stop.
const RUNNING_SHARE = 0.8;
const LAST_MARKS_BYTES = 512;

interface Segment {
  number: number;
  bytes: number;
  /** Of the payloads not delivered yet. */
  ids: number[];
  /** What an earlier run left may end in half a record, so only this run's segments are added to. */
  open: boolean;
}

export interface Recovered extends Mark {
  damaged: number;
  lastId: number;
}

/**
 * One subscription's payloads on disk. Files are only added to and then removed whole, which flash likes, and which no
 * power cut can spoil. Only the ids, and the segment being delivered, are in memory. One `append` or `mark` at a time.
 */
export class Spool {
  count = 0;
  private segments: Segment[] = [];
  private nextNumber = 1;
  private deliveredThrough = 0;
  private reading = new Map<number, SpoolRecord>();
  private writingTo: Segment | undefined;
  private removals: Promise<void> = Promise.resolve();
  private overflowed = false;

  constructor(
    private readonly files: SegmentFiles,
    private readonly limitBytes: number,
  ) {}

  /** It has turned a payload down, and no room has been made since. */
  get full(): boolean {
    return this.overflowed;
  }

  /** Takes up what an earlier run left. Throws if that is in a newer format. */
  recover(numbers: readonly number[]): Recovered {
    let mark: Mark = { deliveredThrough: 0, lost: 0, overflowing: false };
    let damaged = 0;
    let lastId = 0;
    for (const number of numbers) {
      const bytes = this.files.readAtStart(number);
      const found = decodeSegment(bytes, this.files.path(number));
      const ids: number[] = [];
      for (const record of found.records) {
        if (record.kind === 'mark') mark = markOf(record);
        else if (record.id > lastId) ids.push(record.id);
        lastId = Math.max(lastId, record.id);
      }
      damaged += found.damaged;
      this.count += ids.length;
      this.segments.push({ number, bytes: bytes.length, ids, open: false });
      this.nextNumber = number + 1;
    }
    this.discardThrough(mark.deliveredThrough);
    return { ...mark, damaged, lastId };
  }

  /** Writes as many as fit, and calls `onStored` with the last id each time that some are safe. */
  async append(payloads: readonly Payload[], stopping: boolean, onStored: (id: number) => void): Promise<void> {
    const ceiling = stopping ? this.limitBytes - LAST_MARKS_BYTES : this.limitBytes * RUNNING_SHARE;
    let batch = { records: [] as Buffer[], ids: [] as number[], bytes: SEGMENT_HEADER.length };
    const store = async () => {
      const lastId = batch.ids.at(-1);
      if (lastId === undefined) return;
      await this.write(batch.records, batch.ids);
      onStored(lastId);
      batch = { records: [], ids: [], bytes: SEGMENT_HEADER.length };
    };
    this.overflowed = false;
    for (const payload of payloads) {
      if (payload.id <= this.deliveredThrough) continue;
      const record = await payloadRecord(payload);
      this.overflowed = this.bytes + batch.bytes + record.length > ceiling;
      if (this.overflowed) break;
      batch.records.push(record);
      batch.ids.push(payload.id);
      batch.bytes += record.length;
      if (batch.bytes >= this.segmentBytes) await store();
    }
    await store();
  }

  async mark(mark: Mark): Promise<void> {
    const record = markRecord(mark);
    const fits = this.bytes + SEGMENT_HEADER.length + record.length <= this.limitBytes;
    if (this.count > 0 && fits) await this.write([record], []);
  }

  /** The oldest payload, or only its id if it can no longer be read. */
  async first(): Promise<Payload | number | undefined> {
    const segment = this.segments.find(({ ids }) => ids.length > 0);
    const id = segment?.ids[0];
    if (!segment || id === undefined) return undefined;
    if (!this.reading.has(id)) {
      const bytes = await this.files.read(segment.number);
      const { records } = decodeSegment(bytes, this.files.path(segment.number));
      this.reading = new Map(records.filter(({ kind }) => kind === 'payload').map((record) => [record.id, record]));
    }
    // It may have been discarded during the read.
    if (id <= this.deliveredThrough) return undefined;
    const record = this.reading.get(id);
    return record ? payloadOf(record) : id;
  }

  discardThrough(id: number): void {
    this.deliveredThrough = Math.max(this.deliveredThrough, id);
    for (let [head] = this.segments; head; [head] = this.segments) {
      for (; head.ids[0] !== undefined && head.ids[0] <= this.deliveredThrough; this.count--) head.ids.shift();
      if (head.ids.length > 0 || head === this.writingTo) return;
      const { number } = head;
      this.segments.shift();
      this.removals = this.removals.then(() => this.files.remove(number));
      this.reading.clear();
      this.overflowed = false;
    }
    this.overflowed = false;
  }

  /** Resolves once the files that were discarded have gone. */
  settled(): Promise<void> {
    return this.removals;
  }

  private get bytes(): number {
    return this.segments.reduce((sum, segment) => sum + segment.bytes, 0);
  }

  private get segmentBytes(): number {
    return Math.min(SEGMENT_BYTES, this.limitBytes / 16);
  }

  private async write(records: Buffer[], ids: number[]): Promise<void> {
    let segment = this.segments.at(-1);
    if (!segment?.open || segment.bytes >= this.segmentBytes) {
      segment = { number: this.nextNumber++, bytes: 0, ids: [], open: true };
      this.segments.push(segment);
    }
    const bytes = Buffer.concat(segment.bytes === 0 ? [SEGMENT_HEADER, ...records] : records);
    this.writingTo = segment;
    try {
      await this.files.append(segment.number, segment.bytes, bytes);
      segment.bytes += bytes.length;
      segment.ids.push(...ids);
      this.count += ids.length;
    } catch (error) {
      segment.open = segment.bytes === 0;
      throw error;
    } finally {
      this.writingTo = undefined;
      this.discardThrough(this.deliveredThrough);
    }
  }
}
