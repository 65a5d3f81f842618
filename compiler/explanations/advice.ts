import type { ADVICE } from '../../csr/model/catalogue/advice.js';

export const ADVICE_EXPLANATIONS: Record<keyof typeof ADVICE, string> = {
  'thresholds-out-of-order':
    "A trigger's thresholds do not rise from LowerCritical to UpperCritical. Each still works alone, so a critical event would come before its warning, or no reading would count as normal. Disabled thresholds are not compared.",
  'threshold-out-of-range':
    "No reading within the metric's range can cross the threshold. It will fire never, or at once. The usual cause is a raw sensor value where a scaled one is wanted.",
  'trigger-never-fires':
    'An enabled trigger has nothing to watch, no active threshold, or no action. If it is a placeholder for an operator to fill in, set `TriggerEnabled` to false.',
  'value-never-seen':
    'A discrete trigger waits for a value that its metrics do not list. Values are compared as text, and case matters; a Boolean reads `true` or `false`. Correct the value, or add it to `DiscreteValues`.',
  'trigger-report-disabled':
    'An enabled trigger links to a disabled report. Firing cannot wake that report. To have a report only when the trigger fires, enable it and make it `OnRequest`.',
  'window-too-short':
    'A window is shorter than the time between samples. It holds one sample at most, and a report made while it holds none leaves the value out. A property with no `SensingInterval` is sampled at the default for its source.',
  'append-limit-too-small':
    'An appending report cannot hold even one generation. `AppendLimit` counts values, and each generation adds one for every property, after wildcards are expanded. Leave it unset to have room for at least one.',
  'unused-wildcard':
    "An object defines a wildcard that none of its URIs uses. Wildcards belong to one object: a report's do not reach into the metrics that it names by Id. `${Name}` is a CSR variable, and `{Name}` a wildcard.",
  'repeated-wildcard-value':
    'A wildcard lists one value twice. Often another value was meant, and that part goes unwatched.',
  'metric-without-property':
    'A metric has neither `MetricProperties` nor `CalculationParameters`. Reports and triggers may name it, but get no values from it.',
  'empty-report':
    'An enabled report has neither `Metrics` nor `MetricProperties`. Every report that it makes is empty.',
  'report-goes-nowhere':
    'An enabled report has an empty `ReportActions`. It is made and then discarded. `LogToMetricReportsCollection` keeps it for GET, and `RedfishEvent` sends it to subscribers.',
  'report-never-due':
    "A Periodic report's schedule leaves no time at which to make it. `Lifetime` is how long the whole schedule runs, not how long a report is kept. A day that a month lacks is skipped in that month.",
  'shared-reading':
    "A source's wildcard is in its `MetricProperty`, but not in its address. Every property that it expands to then shows one sensor's reading, and a fault in the others goes unseen.",
  'constant-reading':
    "A source's `Scale` is 0, so its readings say nothing about the sensor. A reading is the raw value times `Scale`, plus `Offset`. In a pipeline, `//` rounds down and `/` does not.",
  'misspelt-source':
    'A source supplies a property that nothing reads, and one of nearly that name has no source. The two differ in case, in the order of letters, or by one letter left out. Unless they are spelt alike, the agent asks upstream for the second.',
  'no-effect':
    'A property is valid, but the rest of the object makes it idle. Either it is left over, or the property that would bring it into play is missing; the message names that one.',
  'required-by-openubmc':
    'An object leaves out properties that openUBMC\'s CSR dictionary requires. The agent has defaults for them, or does not need them. `""` and `[]` count as given, so `Units: ""` suits a metric with no unit.',
  'stock-class':
    "With `--target openubmc`: the object's class is this product's own. Keep `MetricSource` and `TelemetryService` objects in a separate file, and leave it out of the firmware's profile.",
  'stock-property':
    "With `--target openubmc`: a property, spelling or value is not in openUBMC's documentation. That covers `Cron`, `Sum`, Redfish's nested spellings, and the values that its dictionary leaves out. The check follows the documents; it was not tried on stock firmware.",
  'stock-interval':
    "With `--target openubmc`: an interval is shorter than openUBMC's documented minimum. That minimum covers `SensingInterval` as well as `RecurrenceInterval`, though the guide's own example samples faster.",
  'stock-too-many-properties':
    'With `--target openubmc`: `MetricProperties` has more entries than openUBMC documents. Entries are counted as written, before wildcards are expanded.',
};
