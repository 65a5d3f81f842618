# Made-up readings, for trying reports and triggers before there is a board. It works as it is.

MetricSource_Temperatures:
  Type: Simulated
  MetricProperty: /redfish/v1/Chassis/1/Thermal#/Temperatures/{Sensor}/ReadingCelsius
  Wildcards: [{ Name: Sensor, Values: [0, 1] }]
  Waveform: Sine
  Min: 55
  Max: 85
  Period: PT1M
  Noise: 0.5
  Decimals: 1

MetricDefinition_Temperature:
  Id: Temperature
  Name: Temperature
  Description: Temperature of each CPU
  MetricType: Gauge
  MetricDataType: Decimal
  Implementation: PhysicalSensor
  Units: Cel
  MetricProperties:
    - /redfish/v1/Chassis/1/Thermal#/Temperatures/{Sensor}/ReadingCelsius
  Wildcards: [{ Name: Sensor, Values: ["*"] }]

MetricReportDefinition_Temperatures:
  Id: Temperatures
  Name: Temperatures
  Description: The latest temperatures
  MetricReportDefinitionType: Periodic
  RecurrenceInterval: PT10S
  ReportActions: [LogToMetricReportsCollection, RedfishEvent]
  Metrics: [{ MetricId: Temperature }]

Triggers_TooHot:
  Id: TooHot
  Name: Too hot
  Description: Fires once in each cycle of each CPU
  MetricType: Numeric
  TriggerEnabled: true
  TriggerActions: [RedfishEvent]
  MetricIds: [Temperature]
  UpperWarningReading: 80
  HysteresisReading: -2
