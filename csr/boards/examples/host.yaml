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
  Units: "%"
  MetricProperties:
    - /redfish/v1/Chassis/1/Sensors/BmcCpu
    - /redfish/v1/Chassis/1/Sensors/BmcMemory

MetricReportDefinition_BmcUsage:
  RecurrenceInterval: PT10S
  Metrics:
    - MetricId: BmcUsage
      CollectionFunction: Average
      CollectionTimeScope: Interval
      CollectionDuration: PT10S
