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

# A file holds a number unless a metric says otherwise.
MetricDefinition_SupplyState:
  MetricType: Discrete
  MetricDataType: Enumeration
  DiscreteValues: [Redundant, Degraded]
  MetricProperties:
    - /redfish/v1/Chassis/1/Power#/Oem/Board/SupplyState

MetricReportDefinition_Board:
  RecurrenceInterval: PT10S
  MetricProperties:
    - /redfish/v1/Chassis/1/Power#/PowerControl/0/PowerConsumedWatts
    - /redfish/v1/Chassis/1/Thermal#/Fans/{Fan}/Reading
    - /redfish/v1/Chassis/1/Power#/Oem/Board/SupplyState
  Wildcards: [{ Name: Fan, Values: ["*"] }]
