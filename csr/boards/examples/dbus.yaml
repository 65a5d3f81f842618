# Properties on D-Bus. `csr-agent discover --dbus system` lists an OpenBMC board's own sensors.

# An OpenBMC sensor needs only its path.
MetricSource_Fans:
  Type: DBus
  MetricProperty: /redfish/v1/Chassis/1/Thermal#/Fans/{Fan}/Reading
  Path: /xyz/openbmc_project/sensors/fan_tach/fan{Fan}
  Wildcards: [{ Name: Fan, Values: [0, 1] }]

# One of openUBMC's Scanner objects. It is polled, and its raw value needs the board's own conversion.
MetricSource_Inlet:
  Type: DBus
  MetricProperty: /redfish/v1/Chassis/1/Thermal#/Temperatures/0/ReadingCelsius
  Bus: user
  Service: bmc.kepler.hwproxy
  Path: /bmc/kepler/Scanner/Scanner_Inlet_0101
  Interface: bmc.kepler.Scanner
  Property: Value
  StatusProperty: Status
  Invalid: [32766, 32767]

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

MetricDefinition_Inlet:
  Id: Inlet
  Name: Inlet temperature
  Description: Temperature of the incoming air
  MetricType: Gauge
  MetricDataType: Decimal
  Implementation: PhysicalSensor
  Units: Cel
  MetricProperties:
    - /redfish/v1/Chassis/1/Thermal#/Temperatures/0/ReadingCelsius

MetricReportDefinition_Thermal:
  Id: Thermal
  Name: Thermal
  Description: Fans and air
  MetricReportDefinitionType: Periodic
  RecurrenceInterval: PT10S
  ReportActions: [LogToMetricReportsCollection, RedfishEvent]
  Metrics: [{ MetricId: FanSpeed }, { MetricId: Inlet }]
