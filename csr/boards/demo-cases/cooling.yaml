Board: ../demo

Cases:
  - Name: a socket that overheats warns, goes critical and recovers
    Readings:
      CpuTemperature: 60
      /redfish/v1/Chassis/1/Thermal#/Temperatures/2/ReadingCelsius:
        - { Value: 70, For: 10s }
        - { From: 70, To: 100, For: 30s }
        - { Value: 85, For: 10s }
        - { Value: 70, For: 10s }
    Expect:
      Events:
        - { At: 23s, Trigger: CpuTemperatureTriggers, Message: TriggerNumericAboveUpperWarning, Value: 83 }
        - { At: 36s, Trigger: CpuTemperatureTriggers, Message: TriggerNumericAboveUpperCritical, Value: 96 }
        - { At: 40s, Trigger: CpuTemperatureTriggers, Message: TriggerNumericBelowUpperCritical }
        - { At: 52s, Trigger: CpuTemperatureTriggers, Message: TriggerNumericReadingNormal }
      Reports:
        # Off the two-second schedule: the trigger made this one.
        - { Id: ThermalReport, At: 23s, Values: { CpuTemperature: [60, 83] } }

  - Name: a spike shorter than the dwell raises nothing
    Readings:
      CpuTemperature: [70, 70, 90, 90, 70, 70]
    Expect:
      Events: []

  - Name: a recorded fan stall is reported once, and so is its recovery
    Readings:
      FanSpeed: 6000
    Trace:
      File: fan-stall.csv
      Columns:
        Inlet: InletTemperature
        Fan 2: /redfish/v1/Chassis/1/Thermal#/Fans/2/Reading
    Expect:
      Events:
        - { At: 25s, Trigger: FanSpeedTriggers, Severity: Critical, Value: 310 }
        - { At: 55s, Trigger: FanSpeedTriggers, Severity: OK }
      Reports:
        - { Id: ThermalReport, At: 30s, Values: { InletTemperature: 23.4, FanSpeed: [6000, 6000, 0, 6000] } }
        - { Id: ThermalReport, At: 40s, Values: { InletTemperature: missing } }
