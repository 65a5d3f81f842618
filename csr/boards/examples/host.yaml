# The machine that the agent runs on. It works as it is on any Linux.

MetricSource_Cpu:
  Type: Host
  Metric: CpuPercent
  MetricProperty: /redfish/v1/Chassis/1/Sensors/BmcCpu

MetricSource_Memory:
  Type: Host
  Metric: MemoryPercent
  MetricProperty: /redfish/v1/Chassis/1/Sensors/BmcMemory

MetricDefinition_BmcUsage:
  Id: BmcUsage
  Name: BMC usage
  Description: Share of the BMC's CPU time and memory in use
  MetricType: Gauge
  MetricDataType: Decimal
  Implementation: DigitalMeter
  Units: "%"
  MetricProperties:
    - /redfish/v1/Chassis/1/Sensors/BmcCpu
    - /redfish/v1/Chassis/1/Sensors/BmcMemory

MetricReportDefinition_BmcUsage:
  Id: BmcUsage
  Name: BMC usage
  Description: Averages since the last report
  MetricReportDefinitionType: Periodic
  RecurrenceInterval: PT10S
  ReportActions: [LogToMetricReportsCollection, RedfishEvent]
  Metrics:
    - MetricId: BmcUsage
      CollectionFunction: Average
      CollectionTimeScope: Interval
      CollectionDuration: PT10S
