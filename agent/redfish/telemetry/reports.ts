import type { MetricReport } from '../../engine/outputs.js';
import type { Route } from '../../http/route.js';
import { findDefinition } from '../../telemetry/overlay.js';
import { notFound } from '../errors.js';
import { collection } from '../resource.js';
import { reading, type TelemetryContext, writing } from './context.js';
import { VIEWS } from './dialects.js';
import { METRIC_REPORTS, reportUri } from './uris.js';

export function reportRoutes({ engine, configuration, dialect, clock }: TelemetryContext): Route[] {
  const views = VIEWS[dialect];
  // The server keeps the bytes of a frozen body, so a report is serialised once however often it is read.
  const bodies = new WeakMap<MetricReport, object>();

  function emptyReport(id: string): MetricReport {
    const definition = views.emptyReports && findDefinition(configuration.current.definitions, 'report', id);
    if (!definition || engine.latestReportId(id) !== undefined) throw notFound('MetricReport', id);
    const { Name: name = id, Description: description } = definition;
    return { id, definitionId: id, name, description, timestamp: clock.wall(), valueCount: 0, values: () => [] };
  }

  function view(id: string): object {
    const report = engine.report(id) ?? emptyReport(id);
    const body = bodies.get(report) ?? Object.freeze(views.metricReport(report));
    bodies.set(report, body);
    return body;
  }

  function remove(id: string): void {
    if (!engine.deleteReport(id)) throw notFound('MetricReport', id);
  }

  const list = () =>
    collection('MetricReportCollection', METRIC_REPORTS, 'Metric Reports', engine.reportIds().map(reportUri));
  return [
    { path: METRIC_REPORTS, GET: reading(list) },
    {
      path: `${METRIC_REPORTS}/{id}`,
      GET: reading(view),
      DELETE: writing(({ params }) => {
        remove(params.id ?? '');
        return { status: 204 };
      }),
    },
  ];
}
