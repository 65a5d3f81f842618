import type { LINK } from '../../csr/model/catalogue/link.js';

export const LINK_EXPLANATIONS: Record<keyof typeof LINK, string> = {
  'undefined-wildcard':
    'A `{Name}` has no entry in `Wildcards`. Each definition has wildcards of its own, and does not see those of the metrics that it names. For a value from `-D`, write `${Name}`.',
  'unbound-wildcard':
    'A `*` wildcard has nothing to take its values from. `*` matches properties that exist, so a `MetricSource`, which creates them, must list its values. A `ResultMetric` can use a `*` only if its `SourceMetric` does.',
  'bad-expansion':
    'A URI is no longer valid once its wildcards are filled in. It may have grown too long, or a value may have joined the text beside it to make a `.` or `..` segment.',
  'unknown-metric':
    "A report or trigger names a metric that does not exist. `MetricId` and `MetricIds` take a MetricDefinition's `Id`, not its object name, and case matters. Check that the file which defines it is among the inputs.",
  'unknown-report':
    "A trigger names a report definition that does not exist. `MetricReportDefinitions` takes a MetricReportDefinition's `Id`, not its object name, and case matters.",
  'duplicate-source':
    "Two sources supply one property. This also happens within one `MetricSource`, if its `MetricProperty` leaves out a wildcard that its other properties use, or if a wildcard's value is listed twice.",
  'conflicting-metrics':
    'Two metric definitions disagree about one property. A property is sampled once for all its users, so it has one type, one calibration and at most one calculation.',
  'calculation-cycle':
    'A calculated property is, directly or through others, its own input. Give the result a URI that differs from those of its sources.',
  'not-numeric':
    'A function, calculation or numeric trigger is applied to a property that holds text or booleans. Report it with no `CollectionFunction`, watch it with a discrete trigger, or correct its `MetricType` and `MetricDataType`.',
  'interval-too-short':
    "A periodic report's schedule is faster than `MinCollectionInterval`. For a cron line, the two closest times count. The minimum also bounds an OnChange report's heartbeat. A `TelemetryService` object can lower the minimum.",
  'too-many-reports':
    'There are more report definitions than `MaxReports`. Disabled ones count, and so will those that operators create through Redfish. A `TelemetryService` object can raise the limit.',
  'over-limit':
    'The definitions expand to more properties, values or window memory than the limits allow. Several wildcards in one URI multiply, and a window grows with its length over the sensing interval.',
  'no-source':
    'With `--standalone`, a property has neither a `MetricSource` nor a calculation. If it is meant to have one, compare the two URIs: they must be equal once wildcards are filled in.',
  'read-from-upstream':
    "A property has no local source, so the agent will read it from the BMC's own Redfish service. That needs `csr-agent --upstream`; without it the property is always missing. `--standalone` makes this an error.",
};
