# Run with: csr-compile test csr/boards/demo-cases
Board: ../demo

Cases:
  - Name: the average follows a step in load within 30 seconds
    Readings:
      PowerConsumed:
        - { Value: 200, For: 30s }
        - { Value: 260, For: 30s }
    Expect:
      Reports:
        - { Id: AveragePowerReport, At: 25s, Values: { AveragePower: 200 } }
        - { Id: AveragePowerReport, At: 45s, Values: { AveragePower: 232 } }
        - { Id: AveragePowerReport, At: 1m, Values: { AveragePower: 260 } }

  - Name: a silent meter gives no value, never a stale one
    Readings:
      PowerConsumed:
        - { Value: 300, For: 10s }
        - { Gap: 1m }
    Expect:
      Reports:
        - { Id: AveragePowerReport, At: 35s, Values: { AveragePower: 300 } }
        - { Id: AveragePowerReport, At: 40s, Values: { AveragePower: missing } }

  - Name: after a day of load cycles, the report holds the last five minutes
    Readings:
      PowerConsumed:
        Repeat: 48
        Steps:
          - { From: 190, To: 360, For: 10m }
          - { Value: 360, For: 10m }
          - { Value: 190, For: 10m }
    Expect:
      Reports:
        - { Id: AveragePowerReport, At: 23h45m, Values: { AveragePower: 360 } }
        - { Id: AveragePowerReport, At: 24h, Count: 17280, Kept: 60 }
      Events: []
