import { unchangedProperties } from '../../csr/link/continuity.js';
import type { Layout, Property } from '../../csr/model/layout.js';
import { type Steps, visitInSteps } from '../../csr/model/steps.js';
import { Calculation } from './calculation.js';
import { Channel } from './channel.js';

/** The channels of one layout's properties. Those that are sampled as before are shared with the table before. */
export class ChannelTable {
  /** A calculated one comes after its inputs. */
  readonly channels = new Map<string, Channel>();
  readonly calculations: Calculation[] = [];
  /** New calculations, each with the one that it replaces. */
  private successions: [Calculation, Calculation][] = [];

  /** The table that follows this one, which is that of `before`. New channels have waited for a sample `since` then. */
  *next(before: Layout, after: Layout, since: number): Steps<ChannelTable> {
    const table = new ChannelTable();
    if (!after.enabled) return table;
    const unchanged = yield* unchangedProperties(before, after, (uri) => this.channels.get(uri)?.property);
    const computing = new Map<string, Calculation>();
    yield* visitInSteps(this.calculations, (each) => computing.set(each.result.property.uri, each));
    yield* visitInSteps(after.properties, (property) => {
      const { uri, origin } = property;
      const channel = (unchanged.has(property) && this.channels.get(uri)) || new Channel(property, since);
      channel.redefine(property);
      table.channels.set(uri, channel);
      if (origin.kind !== 'calculated') return;
      channel.inputs = origin.inputs.map((input) => table.channel(input));
      const previous = computing.get(uri);
      const calculation = previous?.result === channel ? previous : new Calculation(channel);
      if (previous && previous !== calculation) table.successions.push([calculation, previous]);
      table.calculations.push(calculation);
    });
    return table;
  }

  /** For the moment at which it takes the place of the table before, whose calculations have run until then. */
  takeOver(): void {
    for (const [calculation, previous] of this.successions) calculation.takeOver(previous);
    this.successions = [];
  }

  channel({ uri }: Property): Channel {
    const channel = this.channels.get(uri);
    if (!channel) throw new Error(`${uri} is not in the layout`);
    return channel;
  }
}
