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
  Units: Cel
  MetricProperties:
    - /redfish/v1/Chassis/1/Thermal#/Temperatures/{Sensor}/ReadingCelsius
  Wildcards: [{ Name: Sensor, Values: ["*"] }]

MetricReportDefinition_Temperatures:
  RecurrenceInterval: PT10S
  Metrics: [{ MetricId: Temperature }]

Triggers_TooHot:
  MetricIds: [Temperature]
  UpperWarningReading: 80
  HysteresisReading: -2
