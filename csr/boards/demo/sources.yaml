# Where the demo server's readings come from. CPU and memory are this machine's own; the rest is simulated.

TelemetryService:
  MinCollectionInterval: PT1S

MetricSource_Cpu:
  Type: Host
  Metric: CpuPercent
  MetricProperty: /redfish/v1/Chassis/1/Sensors/CpuUsage

MetricSource_Memory:
  Type: Host
  Metric: MemoryPercent
  MetricProperty: /redfish/v1/Chassis/1/Sensors/MemoryUsage

MetricSource_Load:
  Type: Host
  Metric: Load1
  MetricProperty: /redfish/v1/Chassis/1/Sensors/LoadAverage

MetricSource_Power:
  Type: Simulated
  MetricProperty: /redfish/v1/Chassis/1/Power#/PowerControl/0/PowerConsumedWatts
  Waveform: Sine
  Min: 190
  Max: 360
  Period: PT2M
  Noise: 8
  Decimals: 0
  Seed: 1

MetricSource_Fans:
  Type: Simulated
  MetricProperty: /redfish/v1/Chassis/1/Thermal#/Fans/{Fan}/Reading
  Wildcards: [{ Name: Fan, Values: [0, 1, 2, 3] }]
  Waveform: Walk
  Min: 5200
  Max: 8400
  Period: PT1M
  Decimals: 0
  Seed: 2

MetricSource_Inlet:
  Type: Simulated
  MetricProperty: /redfish/v1/Chassis/1/Thermal#/Temperatures/0/ReadingCelsius
  Waveform: Walk
  Min: 21
  Max: 25
  Period: PT5M
  Decimals: 1
  Seed: 3

# Each cycle passes the warning threshold of CpuTemperatureTriggers, so there is an event to look at.
MetricSource_CpuTemperatures:
  Type: Simulated
  MetricProperty: /redfish/v1/Chassis/1/Thermal#/Temperatures/{Sensor}/ReadingCelsius
  Wildcards: [{ Name: Sensor, Values: [1, 2] }]
  Waveform: Sine
  Min: 58
  Max: 84
  Period: PT45S
  Noise: 0.5
  Decimals: 1
  Seed: 4
