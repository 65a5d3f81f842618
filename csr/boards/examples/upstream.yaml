# No MetricSource, so everything is read from the BMC's own Redfish service. Run the agent with --upstream.

# Every fan of every chassis, found at run time.
MetricDefinition_FanSpeed:
  Id: FanSpeed
  Name: Fan speed
  Description: Speed of each fan
  MetricType: Gauge
  MetricDataType: Decimal
  Implementation: PhysicalSensor
  Units: RPM
  SensingInterval: PT10S
  MetricProperties:
    - /redfish/v1/Chassis/{Chassis}/Thermal#/Fans/{Fan}/Reading
  Wildcards:
    - { Name: Chassis, Values: ["*"] }
    - { Name: Fan, Values: ["*"] }

MetricDefinition_Power:
  Id: Power
  Name: Power
  Description: Power drawn by the server
  MetricType: Gauge
  MetricDataType: Decimal
  Implementation: PhysicalSensor
  Units: W
  MetricProperties:
    - /redfish/v1/Chassis/1/Power#/PowerControl/0/PowerConsumedWatts

MetricReportDefinition_Board:
  Id: Board
  Name: Board
  Description: Fans and power
  MetricReportDefinitionType: Periodic
  RecurrenceInterval: PT10S
  ReportActions: [LogToMetricReportsCollection, RedfishEvent]
  Metrics: [{ MetricId: FanSpeed }, { MetricId: Power }]
