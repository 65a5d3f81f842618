import fc from 'fast-check';
import t from 'tap';
import { healthEvent, triggerEvent as record } from '../../../../agent/events/event-records.js';
import { FilterError, parseFilter } from '../../../../agent/events/streams/stream-filter.js';
import { report, triggerEvent } from '../../../support/events-rig.js';

const ENTRIES = {
  fans: { format: 'MetricReport', report: report(1) },
  power: { format: 'MetricReport', report: report(2, { definitionId: 'Power' }) },
  alert: { format: 'Event', event: record(triggerEvent()) },
  health: { format: 'Event', event: healthEvent('/redfish/v1/TelemetryService', 'Warning') },
};

t.test('what each filter lets through, and whether it takes events', async (t) => {
  for (const [text, expected, takesEvents] of [
    ['', 'fans power alert health', true],
    ["EventFormatType eq 'MetricReport'", 'fans power', false],
    ['EventFormatType eq MetricReport', 'fans power', false],
    ['EventFormatType eq "Event"', 'alert health', true],
    ['EventFormatType ne Event', 'fans power', false],
    ["EventType eq 'Alert'", 'alert', true],
    ['EventType eq MetricReport', 'fans power', false],
    ["MetricReportDefinition eq '/redfish/v1/TelemetryService/MetricReportDefinitions/Power'", 'power', false],
    ['MetricReportDefinition eq Fans or RegistryPrefix eq ResourceEvent', 'fans health', true],
    ['not (MetricReportDefinition eq Fans)', 'power alert health', true],
    ['MessageId eq Telemetry.TriggerNumericAboveUpperCritical', 'alert', true],
    ['MessageId eq Telemetry.1.0.0.TriggerNumericAboveUpperCritical', 'alert', true],
    ['OriginResource eq /redfish/v1/TelemetryService', 'health', true],
    ['ResourceType eq Triggers', 'alert', true],
    ['EventType eq Alert or EventFormatType eq MetricReport and MetricReportDefinition eq Fans', 'fans alert', true],
    ['(EventType eq Alert or EventFormatType eq MetricReport) and MetricReportDefinition eq Fans', 'fans', false],
  ]) {
    const filter = parseFilter(text);
    const passed = Object.keys(ENTRIES).filter((name) => filter.matches(ENTRIES[name]));
    t.same([passed.join(' '), filter.takes('Event')], [expected, takesEvents], text);
  }
});

t.test('a bad filter says what is wrong', async (t) => {
  for (const [text, message] of [
    ['constructor eq 1', /Expected one of EventFormatType.*found constructor/],
    ['EventFormatType eq Report', /Report is not one of Event, MetricReport/],
    ['EventType gt Alert', /Expected eq or ne/],
    ["MessageId eq 'open", /Expected a value/],
    ['(EventType eq Alert', /closing bracket, but found the end/],
    ['EventType eq Alert Alert', /Expected and, or, or the end/],
    ['('.repeat(500), /nested/],
    [' '.repeat(3000), /longer/],
  ]) {
    t.throws(() => parseFilter(text), message);
  }
});

t.test('any run of tokens is a filter that agrees with itself, or a FilterError', async (t) => {
  const words = ['(', ')', 'not', 'and', 'or', "'", 'EventType eq Alert', 'MetricReportDefinition ne Fans'];
  let parsed = 0;
  const holds = (tokens) => {
    try {
      const filter = parseFilter(tokens.join(' '));
      parsed++;
      return Object.values(ENTRIES).every((entry) => !filter.matches(entry) || filter.takes(entry.format));
    } catch (error) {
      return error instanceof FilterError;
    }
  };
  fc.assert(fc.property(fc.array(fc.constantFrom(...words), { maxLength: 5 }), holds), { seed: 1, numRuns: 3000 });
  t.ok(parsed > 100);
});
