# No MetricSource, so everything is read from the BMC's own Redfish service. Run the agent with --upstream.

# Every fan of every chassis, found at run time.
MetricDefinition_FanSpeed:
  Units: RPM
  SensingInterval: PT10S
  MetricProperties:
    - /redfish/v1/Chassis/{Chassis}/Thermal#/Fans/{Fan}/Reading
  Wildcards:
    - { Name: Chassis, Values: ["*"] }
    - { Name: Fan, Values: ["*"] }

MetricDefinition_Power:
  Units: W
  MetricProperties:
    - /redfish/v1/Chassis/1/Power#/PowerControl/0/PowerConsumedWatts

MetricReportDefinition_Board:
  RecurrenceInterval: PT10S
  Metrics: [{ MetricId: FanSpeed }, { MetricId: Power }]
