// Hands each property to the kind of source that supplies it.
import type { Property } from '../../csr/model/layout.js';
import type { Clock } from '../engine/clock.js';
import { type Batch, type BatchReader, Missing, type Readings } from '../engine/readings.js';
import type { Log } from '../log.js';
import type { SourceOptions } from '../options.js';
import { describeOrigin } from './describe.js';
import { FileSource } from './file/file-source.js';
import { SlowFiles } from './file/slow-files.js';
import { HostSource } from './host.js';
import { simulatedSource } from './simulated.js';
import { bindShares, probeReader, type Source, type SourceStatus } from './source.js';

export type { SourceStatus };

const NO_UPSTREAM = new Missing('it has no MetricSource, and the agent was started without --upstream');

const noUpstream: Source = {
  bind: (batches) => batches.map((batch) => probeReader(batch, () => () => NO_UPSTREAM)),
  stop() {},
};

export class Sources implements Readings {
  private readonly slowFiles: SlowFiles;
  private readonly kinds;
  discovered: ReadonlyMap<string, readonly string[]> = new Map();

  constructor(
    private readonly options: SourceOptions,
    clock: Clock,
    _log: Log,
  ) {
    this.slowFiles = new SlowFiles(clock);
    this.kinds = {
      File: new FileSource(clock, this.slowFiles),
      Host: new HostSource(clock),
      Simulated: simulatedSource(clock),
      upstream: noUpstream,
    };
  }

  bind(batches: readonly Batch[], onFirstReading: () => void): BatchReader[] {
    const kinds: Record<string, Source> = this.kinds;
    const sourceOf = ({ origin }: Property) =>
      kinds[origin.kind === 'local' ? origin.binding.Type : 'upstream'] ?? noUpstream;
    return bindShares(batches, onFirstReading, sourceOf, Object.values(this.kinds));
  }

  discover(_patterns: readonly string[], _onChange: () => void): void {}

  describe(property: Property): string {
    return describeOrigin(property, this.options.upstream?.url);
  }

  status(): SourceStatus[] {
    return this.slowFiles.status();
  }

  async stop(): Promise<void> {
    await Promise.all(Object.values(this.kinds).map((source) => source.stop()));
    this.slowFiles.stop();
  }
}
