import type { DEFINITION } from '../../csr/model/catalogue/definition.js';

export const DEFINITION_EXPLANATIONS: Record<keyof typeof DEFINITION, string> = {
  'unknown-property':
    'An object has a property that its class does not. Names are case-sensitive. Stock firmware would load the object and ignore the property, so a misspelt threshold would simply never fire. The CSR reference lists every property.',
  'unsupported-property':
    'DMTF or openUBMC defines the property, but this product does not implement it. It is refused, because a property that is accepted must work. `EventTriggers` and the `Oem` objects of other vendors are examples; `csr-compile import` drops them for you.',
  'read-only-property':
    "The service works this property out, so a definition cannot set it. `Status`, `MetricReport` and a report's `Links` appear in Redfish responses only. To link a trigger to a report, name the report in the trigger's `MetricReportDefinitions`.",
  'missing-property':
    'A property is needed, by the class or by another property. `""`, `null` and an empty list all count as unset. A threshold whose activation is `Disabled` needs no reading.',
  'missing-schedule':
    'A Periodic report does not say when it is made. Give it a `RecurrenceInterval` above zero, or a `Cron` line. A report that only a trigger or a GET should make is `OnRequest`.',
  'missing-duration':
    'A `CollectionFunction` has no window to work on. Give it a `CollectionDuration`, or set `CollectionTimeScope` to `StartupInterval` to cover every sample since collection began.',
  'conflicting-properties':
    'Two properties cannot both hold. Either one property is written both flat and nested, with different values, or the two exclude each other: `Cron` and `RecurrenceInterval`, thresholds on a discrete trigger, or a property of another `Type` of source.',
  'wrong-type':
    'A value has the wrong JSON type. Numbers and booleans take no quotes, and a list needs brackets even around one entry. Wildcard values and discrete values are the exception: there, a number stands for its text.',
  'unknown-value':
    "A value is not one of the property's choices. They are case-sensitive, and the CSR reference lists them.",
  'unsupported-value':
    'DMTF allows the value, but this product does not implement it. Trigger events use only the `Telemetry` registry, and `Sum` is the only OEM algorithm.',
  'out-of-range':
    'A number or duration is beyond its bound. The bound is fixed, like the floor of `SensingInterval`, or set by another property: a heartbeat must be longer than `RecurrenceInterval`, and a maximum no less than its minimum.',
  'too-long':
    'A text or a list is longer than its limit. The CSR reference gives each limit. A long list of properties can usually be one URI with a wildcard.',
  'must-stand-alone':
    'A list has an entry that means all, and others besides. That entry is `*` among wildcard values, `Every` among weekdays or months, and 0 among days of the month. Keep either it or the others.',
  'invalid-id':
    'An Id cannot be the last segment of a URI. Use letters, digits, `_`, `-` and `.`, and not dots alone. An object with no `Id` takes the part of its name after the class, so the same holds there.',
  'invalid-duration':
    'A duration is not in the form that Redfish uses. That is `P`, days, `T`, then hours, minutes and seconds: `PT5M`, `PT0.5S`, `P1DT12H`. Only seconds may have a fraction. There are no weeks, months or years, and the longest is a century.',
  'invalid-timestamp':
    "A timestamp is malformed, names no real date, or lacks its offset. Write `2026-01-01T00:00:00+08:00`, or end it in `Z` for UTC. With no offset its meaning would depend on the BMC's time zone.",
  'invalid-interval':
    'An entry of `EnabledIntervals` is not a span of time. Write `start/end`, `start/duration` or `duration/end`, with an offset on each timestamp. The end must come after the start.',
  'invalid-uri':
    'A URI does not name a Redfish property, or a link does not name a report definition. A property is a resource under `/redfish/v1/`, then `#/` and a path within it, as in `/redfish/v1/Chassis/1/Thermal#/Fans/0/Reading`. Only a Sensor may stand alone, for its `Reading`.',
  'invalid-cron':
    'A `Cron` line is malformed, or never comes round. It has five fields (minute, hour, day, month, weekday), or six with seconds first, or is a name such as `@daily`. `H` is refused, as it would pick another time at every start.',
  'unknown-time-zone':
    '`CronTimeZone` is not in the time zone database. Use an IANA name such as `Europe/Berlin`, which follows daylight saving, or `UTC`. A bare offset is refused.',
  'invalid-wildcard':
    "A wildcard's name or one of its values cannot stand in a URI. `Name` is written without braces. A value holds no space, brace, `#` or `?`, and `*` only as the whole value.",
  'duplicate-wildcard':
    'One object defines the same wildcard twice. A name takes one value wherever it appears in a URI, so use two names to get every combination.',
  'invalid-binding':
    "A source's address is malformed for its `Type`. It is checked with each wildcard value filled in. D-Bus paths and names follow that specification. A chip is bound by its name or device, because `hwmonN` changes from boot to boot.",
};
