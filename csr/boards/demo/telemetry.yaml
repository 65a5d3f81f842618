# What the demo server measures, reports and watches. Under `npm start`, an edit here takes effect at once.

MetricDefinition_CpuUsage:
  Id: CpuUsage
  Name: CPU usage
  Description: Share of CPU time that is not idle
  MetricType: Gauge
  MetricDataType: Decimal
  Implementation: DigitalMeter
  PhysicalContext: CPU
  Units: "%"
  MinReadingRange: 0
  MaxReadingRange: 100
  MetricProperties:
    - /redfish/v1/Chassis/1/Sensors/CpuUsage

MetricDefinition_MemoryUsage:
  Id: MemoryUsage
  Name: Memory usage
  Description: Share of memory that is not available
  MetricType: Gauge
  MetricDataType: Decimal
  Implementation: DigitalMeter
  PhysicalContext: Memory
  Units: "%"
  MinReadingRange: 0
  MaxReadingRange: 100
  MetricProperties:
    - /redfish/v1/Chassis/1/Sensors/MemoryUsage

MetricDefinition_LoadAverage:
  Id: LoadAverage
  Name: Load average
  Description: Runnable tasks, averaged over a minute
  MetricType: Gauge
  MetricDataType: Decimal
  Implementation: DigitalMeter
  PhysicalContext: CPU
  Units: "{tasks}"
  MinReadingRange: 0
  MetricProperties:
    - /redfish/v1/Chassis/1/Sensors/LoadAverage

MetricDefinition_PowerConsumed:
  Id: PowerConsumed
  Name: Power consumed
  Description: Power drawn by the whole server (simulated)
  MetricType: Gauge
  MetricDataType: Decimal
  Implementation: PhysicalSensor
  PhysicalContext: PowerSupply
  Units: W
  MinReadingRange: 0
  MaxReadingRange: 1600
  MetricProperties:
    - /redfish/v1/Chassis/1/Power#/PowerControl/0/PowerConsumedWatts

MetricDefinition_AveragePower:
  Id: AveragePower
  Name: Average power
  Description: Power drawn over the last 30 seconds (simulated)
  MetricType: Gauge
  MetricDataType: Decimal
  Implementation: Calculated
  PhysicalContext: PowerSupply
  Units: W
  MinReadingRange: 0
  MaxReadingRange: 1600
  CalculationAlgorithm: Average
  CalculationTimeInterval: PT30S
  CalculationParameters:
    - SourceMetric: /redfish/v1/Chassis/1/Power#/PowerControl/0/PowerConsumedWatts
      ResultMetric: /redfish/v1/Chassis/1/Power#/PowerControl/0/PowerMetrics/AverageConsumedWatts

MetricDefinition_FanSpeed:
  Id: FanSpeed
  Name: Fan speed
  Description: Speed of each system fan (simulated)
  MetricType: Gauge
  MetricDataType: Integer
  Implementation: PhysicalSensor
  PhysicalContext: Fan
  Units: RPM
  MinReadingRange: 0
  MaxReadingRange: 16000
  MetricProperties:
    - /redfish/v1/Chassis/1/Thermal#/Fans/{Fan}/Reading
  Wildcards: [{ Name: Fan, Values: [0, 1, 2, 3] }]

MetricDefinition_InletTemperature:
  Id: InletTemperature
  Name: Inlet temperature
  Description: Air at the front panel (simulated)
  MetricType: Gauge
  MetricDataType: Decimal
  Implementation: PhysicalSensor
  PhysicalContext: Intake
  Units: Cel
  MinReadingRange: -10
  MaxReadingRange: 70
  MetricProperties:
    - /redfish/v1/Chassis/1/Thermal#/Temperatures/0/ReadingCelsius

MetricDefinition_CpuTemperature:
  Id: CpuTemperature
  Name: CPU temperature
  Description: Package temperature of each socket (simulated)
  MetricType: Gauge
  MetricDataType: Decimal
  Implementation: PhysicalSensor
  PhysicalContext: CPU
  Units: Cel
  MinReadingRange: 0
  MaxReadingRange: 125
  MetricProperties:
    - /redfish/v1/Chassis/1/Thermal#/Temperatures/{Sensor}/ReadingCelsius
  Wildcards: [{ Name: Sensor, Values: [1, 2] }]

MetricReportDefinition_CpuReport:
  Id: CpuReport
  Name: CPU and memory
  Description: This machine's own load, every two seconds
  MetricReportDefinitionType: Periodic
  RecurrenceInterval: PT2S
  ReportActions: [LogToMetricReportsCollection, RedfishEvent]
  ReportUpdates: Overwrite
  Metrics:
    - { MetricId: CpuUsage, CollectionFunction: Average, CollectionTimeScope: Interval, CollectionDuration: PT2S }
    - { MetricId: MemoryUsage }
    - { MetricId: LoadAverage }

MetricReportDefinition_AveragePowerReport:
  Id: AveragePowerReport
  Name: Average power
  Description: Five minutes of average power
  MetricReportDefinitionType: Periodic
  RecurrenceInterval: PT5S
  ReportActions: [LogToMetricReportsCollection, RedfishEvent]
  ReportUpdates: AppendWrapsWhenFull
  AppendLimit: 60
  Metrics:
    - { MetricId: AveragePower }

MetricReportDefinition_ThermalReport:
  Id: ThermalReport
  Name: Temperatures and fans
  Description: Cooling, every two seconds and whenever a socket crosses a threshold
  MetricReportDefinitionType: Periodic
  RecurrenceInterval: PT2S
  ReportActions: [LogToMetricReportsCollection, RedfishEvent]
  ReportUpdates: Overwrite
  Metrics:
    - { MetricId: InletTemperature }
    - { MetricId: CpuTemperature }
    - { MetricId: FanSpeed }

Triggers_CpuTemperatureTriggers:
  Id: CpuTemperatureTriggers
  Name: CPU temperature
  Description: A socket is running hot
  MetricType: Numeric
  TriggerEnabled: true
  MetricIds: [CpuTemperature]
  UpperWarningReading: 80
  UpperWarningActivation: Either
  UpperWarningDwellTime: PT2S
  UpperCriticalReading: 95
  UpperCriticalActivation: Either
  HysteresisReading: -3
  TriggerActions: [RedfishEvent, LogToLogService, RedfishMetricReport]
  MetricReportDefinitions: [ThermalReport]

Triggers_FanSpeedTriggers:
  Id: FanSpeedTriggers
  Name: Fan speed
  Description: A fan has stalled
  MetricType: Numeric
  TriggerEnabled: true
  MetricIds: [FanSpeed]
  LowerCriticalReading: 1000
  LowerCriticalActivation: Either
  LowerCriticalDwellTime: PT5S
  TriggerActions: [RedfishEvent, LogToLogService]

Triggers_CpuUsageTriggers:
  Id: CpuUsageTriggers
  Name: CPU usage
  Description: This machine has been busy for ten seconds
  MetricType: Numeric
  TriggerEnabled: true
  MetricIds: [CpuUsage]
  UpperWarningReading: 90
  UpperWarningActivation: Either
  UpperWarningDwellTime: PT10S
  TriggerActions: [RedfishEvent, LogToLogService]
