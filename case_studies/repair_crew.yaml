# One mechanic for five units. Cooling is lost when both pumps, or all three fans, are down at once.
# Which unit should come first when several wait?
#
#   ftpmc check repair_crew -p unreliability -p mttf -p steady_state
#   ftpmc compare repair_crew
name: repair_crew
label: Two pumps and three fans that share one mechanic
time: 1000

events:
  PumpA: {rate: 4e-3, mttr: 10}
  PumpB: {rate: 4e-3, mttr: 10}
  Fan1: {rate: 2e-3, mttr: 40}
  Fan2: {rate: 2e-3, mttr: 40}
  Fan3: {rate: 2e-3, mttr: 40}

gates:
  Hot: {or: [NoFlow, NoAir], label: The plant overheats}
  NoFlow: {and: [PumpA, PumpB], label: Both pumps are down}
  NoAir: {and: [Fan1, Fan2, Fan3], label: All fans are down}

crews:
  Mechanics: {size: 1, repairs: [Fan1, PumpA, Fan2, PumpB, Fan3]}
