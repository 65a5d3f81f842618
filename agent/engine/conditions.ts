// The state of one threshold, or one discrete value, on one property.
import type { Threshold, ThresholdLevel } from '../../csr/model/definitions.js';
import { durationMs } from '../../csr/model/duration.js';
import { denoise } from './decimal.js';

export class Side {
  /** The side that has been counted. It starts normal, so that a first sample can already alarm. */
  violated = false;
  /** When the reading went over to the other side, while that has not counted yet. */
  crossedAt: number | undefined;
}

export class ThresholdRule {
  readonly reading: number;
  readonly isUpper: boolean;
  readonly announcesViolation: boolean;
  readonly announcesReturn: boolean;
  private readonly dwellMs: number;
  private readonly returnMs: number;
  private readonly clearsAt: number;

  constructor(
    readonly level: ThresholdLevel,
    { Reading, Activation, DwellTime }: Threshold,
    hysteresisReading: number,
    hysteresisMs: number,
  ) {
    this.reading = Reading;
    this.isUpper = level.startsWith('Upper');
    this.announcesViolation = Activation === 'Either' || Activation === (this.isUpper ? 'Increasing' : 'Decreasing');
    this.announcesReturn = Activation === 'Either' || Activation === (this.isUpper ? 'Decreasing' : 'Increasing');
    this.dwellMs = durationMs(DwellTime);
    this.returnMs = Math.max(this.dwellMs, hysteresisMs);
    const band = Math.abs(hysteresisReading);
    this.clearsAt = denoise(this.isUpper ? Reading - band : Reading + band, Math.abs(Reading) + band);
  }

  isViolatedBy(value: number): boolean {
    return this.isUpper ? value > this.reading : value < this.reading;
  }

  waitMs(side: Side): number {
    return side.violated ? this.returnMs : this.dwellMs;
  }

  /** Takes a sample, and says whether a crossing has counted. A reading on the threshold changes nothing. */
  crosses(side: Side, value: number, at: number): boolean {
    if (value === this.reading) return false;
    if (this.isViolatedBy(value) === side.violated) {
      side.crossedAt = undefined;
      return false;
    }
    side.crossedAt ??= at;
    const withinBand = side.violated && (this.isUpper ? value > this.clearsAt : value < this.clearsAt);
    if (withinBand || at - side.crossedAt < this.waitMs(side)) return false;
    side.violated = !side.violated;
    side.crossedAt = undefined;
    return true;
  }
}

/** Takes a sample of a discrete property, and says whether it has now held the value for the dwell. */
export function reachesValue(side: Side, matches: boolean, dwellMs: number, at: number): boolean {
  if (!matches) side.violated = false;
  side.crossedAt = matches && !side.violated ? (side.crossedAt ?? at) : undefined;
  if (side.crossedAt === undefined || at - side.crossedAt < dwellMs) return false;
  side.violated = true;
  side.crossedAt = undefined;
  return true;
}
