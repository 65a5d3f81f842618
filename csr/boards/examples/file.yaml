# Readings that another program keeps in files, one value a file. To try it:
#   mkdir -p /run/board && echo 186500 > /run/board/power && echo 5400 | tee /run/board/fan0 /run/board/fan1
#   echo Redundant > /run/board/supply-state

MetricSource_Power:
  Type: File
  MetricProperty: /redfish/v1/Chassis/1/Power#/PowerControl/0/PowerConsumedWatts
  Path: /run/board/power
  Scale: 0.001 # the file is in milliwatts

MetricSource_Fans:
  Type: File
  MetricProperty: /redfish/v1/Chassis/1/Thermal#/Fans/{Fan}/Reading
  Path: /run/board/fan{Fan}
  Invalid: [65535] # what the controller gives for an empty slot
  Wildcards: [{ Name: Fan, Values: [0, 1] }]

MetricSource_SupplyState:
  Type: File
  MetricProperty: /redfish/v1/Chassis/1/Power#/Oem/Board/SupplyState
  Path: /run/board/supply-state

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

MetricDefinition_FanSpeed:
  Id: FanSpeed
  Name: Fan speed
  Description: Speed of each fan
  MetricType: Gauge
  MetricDataType: Decimal
  Implementation: PhysicalSensor
  Units: RPM
  MetricProperties:
    - /redfish/v1/Chassis/1/Thermal#/Fans/{Fan}/Reading
  Wildcards: [{ Name: Fan, Values: ["*"] }]

# A file holds a number unless a metric says otherwise.
MetricDefinition_SupplyState:
  Id: SupplyState
  Name: Supply state
  Description: Whether a supply can fail without harm
  MetricType: Discrete
  MetricDataType: Enumeration
  Implementation: DigitalMeter
  Units: "1"
  DiscreteValues: [Redundant, Degraded]
  MetricProperties:
    - /redfish/v1/Chassis/1/Power#/Oem/Board/SupplyState

MetricReportDefinition_Board:
  Id: Board
  Name: Board
  Description: Power, fans and supplies
  MetricReportDefinitionType: Periodic
  RecurrenceInterval: PT10S
  ReportActions: [LogToMetricReportsCollection, RedfishEvent]
  Metrics: [{ MetricId: Power }, { MetricId: FanSpeed }, { MetricId: SupplyState }]
