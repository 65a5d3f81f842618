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

MetricReportDefinition_Board:
  RecurrenceInterval: PT10S
  MetricProperties:
    - /redfish/v1/Chassis/1/Sensors/Air{Address}
    - /redfish/v1/Chassis/1/Power#/PowerSupplies/0/PowerInputWatts
    - /redfish/v1/Chassis/1/Power#/Voltages/0/ReadingVolts
  Wildcards: [{ Name: Address, Values: ["*"] }]
