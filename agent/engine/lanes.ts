// Sorts the channels into lanes, one for each interval, and binds the sources to them.
import { mapInSteps, type Steps, visitInSteps } from '../../csr/model/steps.js';
import type { Channel } from './channel.js';
import type { ChannelTable } from './channel-table.js';
import type { Demand } from './demand.js';
import {
  type Batch,
  type BatchReader,
  PENDING,
  prepareBinding,
  type Readings,
  type SourceReading,
} from './readings.js';

/** With nothing running, the samples serve only /metrics and the Chassis, which is no reason to keep waking the CPU. */
const IDLE_INTERVAL_MS = 1000;

/** The properties that share an interval, and so their ticks. */
export interface Lane {
  intervalMs: number;
  onRequest: boolean;
  /** The latest tick that has been taken, or that had passed when the lane was made. */
  tick: number;
  /** True during a round that takes one of its ticks. */
  ticking: boolean;
  channels: Channel[];
  readings: SourceReading[];
  reader: BatchReader<SourceReading> | undefined;
}

export interface Lanes {
  all: Lane[];
  /** By index of calculation. Undefined for one that is worked out only on request. */
  ofCalculations: (Lane | undefined)[];
  /** The channels that nothing polls, in the table's order. */
  requested: Channel[];
  unsupplied: Channel[];
}

export const noLanes = (): Lanes => ({ all: [], ofCalculations: [], requested: [], unsupplied: [] });

/** Gives the function that binds the sources, for ticks after `sampledTo`. The lanes before can be read until then. */
export function* prepareLanes(
  table: ChannelTable,
  demand: Demand,
  readings: Readings,
  onFirstReading: () => void,
): Steps<(sampledTo: number) => Lanes> {
  const lanes = noLanes();
  const byKey = new Map<number, Lane>();
  const laneOf = ({ property }: Channel, onRequest: boolean): Lane => {
    const intervalMs = demand.idle ? Math.max(property.intervalMs, IDLE_INTERVAL_MS) : property.intervalMs;
    const key = onRequest ? -intervalMs : intervalMs;
    let lane = byKey.get(key);
    if (!lane) {
      lane = { intervalMs, onRequest, tick: -1, ticking: false, channels: [], readings: [], reader: undefined };
      byKey.set(key, lane);
    }
    return lane;
  };
  yield* visitInSteps([...table.channels.values()], (channel) => {
    const { kind } = channel.property.origin;
    const onRequest = demand.waiting.has(channel);
    if (onRequest) lanes.requested.push(channel);
    if (kind === 'none') lanes.unsupplied.push(channel);
    else if (kind !== 'calculated') laneOf(channel, onRequest).channels.push(channel);
  });
  lanes.ofCalculations = yield* mapInSteps(table.calculations, ({ result }) =>
    demand.waiting.has(result) ? undefined : laneOf(result, false),
  );
  lanes.all = [...byKey.values()];

  const read = lanes.all.filter(({ channels }) => channels.length > 0);
  const batches: Batch[] = [];
  for (const lane of read) {
    const { intervalMs, onRequest, channels } = lane;
    const properties = yield* mapInSteps(channels, ({ property }) => property);
    batches.push({ intervalMs, properties, ...(onRequest && { onRequest }) });
    if (!onRequest) lane.readings = new Array<SourceReading>(channels.length).fill(PENDING);
  }
  const bind = yield* prepareBinding(readings, batches, onFirstReading);

  return (sampledTo) => {
    const readers = bind();
    read.forEach((lane, index) => {
      if (!lane.onRequest) lane.reader = readers[index];
    });
    for (const lane of lanes.all) lane.tick = Math.floor(sampledTo / lane.intervalMs);
    return lanes;
  };
}
