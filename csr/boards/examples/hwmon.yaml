# Chips that the kernel drives. `csr-agent discover` lists a board's own chips, devices and labels.

# Two chips of one type, told apart by their I2C bus and address.
MetricSource_Air:
  Type: Hwmon
  MetricProperty: /redfish/v1/Chassis/1/Sensors/Air{Address}
  Chip: tmp75
  Device: 3-00{Address}
  Input: temp1
  Wildcards: [{ Name: Address, Values: ["48", "49"] }]

# A PMBus power supply labels its channels.
MetricSource_SupplyInput:
  Type: Hwmon
  MetricProperty: /redfish/v1/Chassis/1/Power#/PowerSupplies/0/PowerInputWatts
  Device: 7-0058
  Label: pin

# The ADC sees the 12 V rail through a divider, which the kernel knows nothing of.
MetricSource_Rail12V:
  Type: Hwmon
  MetricProperty: /redfish/v1/Chassis/1/Power#/Voltages/0/ReadingVolts
  Chip: iio_hwmon
  Input: in1
  Scale: 7.5

MetricDefinition_Air:
  Id: Air
  Name: Air temperature
  Description: At the inlet and the outlet
  MetricType: Gauge
  MetricDataType: Decimal
  Implementation: PhysicalSensor
  Units: Cel
  MetricProperties:
    - /redfish/v1/Chassis/1/Sensors/Air{Address}
  Wildcards: [{ Name: Address, Values: ["*"] }]

MetricDefinition_SupplyInput:
  Id: SupplyInput
  Name: Supply input
  Description: Power drawn from the mains
  MetricType: Gauge
  MetricDataType: Decimal
  Implementation: PhysicalSensor
  Units: W
  MetricProperties:
    - /redfish/v1/Chassis/1/Power#/PowerSupplies/0/PowerInputWatts

MetricDefinition_Rail12V:
  Id: Rail12V
  Name: 12 V rail
  Description: Voltage of the main rail
  MetricType: Gauge
  MetricDataType: Decimal
  Implementation: PhysicalSensor
  Units: V
  MetricProperties:
    - /redfish/v1/Chassis/1/Power#/Voltages/0/ReadingVolts

MetricReportDefinition_Board:
  Id: Board
  Name: Board
  Description: Air and power
  MetricReportDefinitionType: Periodic
  RecurrenceInterval: PT10S
  ReportActions: [LogToMetricReportsCollection, RedfishEvent]
  Metrics: [{ MetricId: Air }, { MetricId: SupplyInput }, { MetricId: Rail12V }]
