// Sorts the local properties into the chassis resources that their URIs name.
import type { Layout, LinkedTrigger, Property } from '../../../csr/model/layout.js';
import { splitUri } from '../../../csr/model/property-uri.js';
import { STANDARD_READINGS } from '../../../csr/model/standard-readings.js';

export const CHASSIS_COLLECTION = '/redfish/v1/Chassis';

/** A property, and where it goes in its resource. */
export interface Placement {
  property: Property;
  pointer: readonly string[];
  /** The schema has only whole numbers there. */
  isInteger?: boolean;
}

export interface SensorEntry {
  uri: string;
  placements: Placement[];
  /** The units that its place in Power or Thermal implies. */
  impliedUnits?: string;
}

export interface ChassisEntry {
  uri: string;
  isEnclosure: boolean;
  /** What the Chassis resource holds itself. */
  own: Placement[];
  Power: Placement[];
  Thermal: Placement[];
  sensors: Map<string, SensorEntry>;
}

export interface Inventory {
  chassis: Map<string, ChassisEntry>;
  /** The first enabled numeric trigger on each property. */
  triggers: Map<Property, LinkedTrigger>;
}

const RESOURCE = /^\/redfish\/v1\/Chassis\/([^/]+)(?:\/(Power|Thermal)|\/Sensors\/([^/]+))?$/;

/** As the router gives it. */
function idOf(segment: string): string {
  try {
    return decodeURIComponent(segment);
  } catch {
    return segment;
  }
}

function localProperties(layout: Layout): Set<Property> {
  const local = new Set<Property>();
  for (const property of layout.properties) {
    const { origin } = property;
    const isDerived = origin.kind === 'calculated' && origin.inputs.some((input) => local.has(input));
    if (origin.kind === 'local' || isDerived) local.add(property);
  }
  return local;
}

/** Clients that find `Sensors` look no further, so the readings of Power and Thermal are listed there as well. */
function mirrorAsSensors(chassis: ChassisEntry): void {
  for (const { property, pointer } of [...chassis.Power, ...chassis.Thermal]) {
    const [array, index = '', name] = pointer;
    const impliedUnits = STANDARD_READINGS.find(
      (reading) => reading.array === array && reading.property === name,
    )?.units;
    const id = pointer.join('_');
    if (!impliedUnits || pointer.length !== 3 || !/^\d+$/.test(index) || chassis.sensors.has(id)) continue;
    const placements = [{ property, pointer: ['Reading'] }];
    chassis.sensors.set(id, { uri: `${chassis.uri}/Sensors/${id}`, placements, impliedUnits });
  }
}

export function inventoryOf(layout: Layout): Inventory {
  const all = new Map<string, ChassisEntry>();
  const chassisAt = (segment: string): ChassisEntry => {
    const uri = `${CHASSIS_COLLECTION}/${segment}`;
    const id = idOf(segment);
    const chassis = all.get(id) ?? { uri, isEnclosure: false, own: [], Power: [], Thermal: [], sensors: new Map() };
    all.set(id, chassis);
    return chassis;
  };
  for (const property of localProperties(layout)) {
    const { resource, pointer } = splitUri(property.uri);
    const [, segment, part, sensorSegment] = RESOURCE.exec(resource) ?? [];
    if (segment === undefined) continue;
    const chassis = chassisAt(segment);
    if (sensorSegment === undefined) {
      chassis[part === 'Power' || part === 'Thermal' ? part : 'own'].push({ property, pointer });
      continue;
    }
    const sensor = chassis.sensors.get(idOf(sensorSegment)) ?? { uri: resource, placements: [] };
    sensor.placements.push({ property, pointer });
    chassis.sensors.set(idOf(sensorSegment), sensor);
  }
  for (const chassis of all.values()) mirrorAsSensors(chassis);
  // Dell's collector gives up on a service that has no enclosure.
  (all.get('1') ?? [...all.values()][0] ?? chassisAt('1')).isEnclosure = true;

  const triggers = new Map<Property, LinkedTrigger>();
  for (const trigger of layout.triggers.toReversed()) {
    if (!trigger.definition.TriggerEnabled || !trigger.definition.NumericThresholds) continue;
    for (const { property } of trigger.watched) triggers.set(property, trigger);
  }
  return { chassis: all, triggers };
}
