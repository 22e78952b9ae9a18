# A small reactor loses the grid. It has to trip, start a diesel and remove the heat; without any diesel, the
# station blackout has an event tree of its own. Diesels and their fuel are shared by several systems.
# The figures are illustrative: the frequency is per year, and the probabilities are per demand.
#
#   ftpmc sequences loss_of_power --check
#   ftpmc cutsets loss_of_power
name: loss_of_power
label: An event tree for the loss of off-site power at a small reactor
top: CoreDamage

events:
  Rods: {probability: 1.0e-5, label: Control rods stick}
  Breakers: {probability: 2.0e-5, label: Trip breakers stay closed}
  DieselA: {probability: 0.03, label: Diesel A fails}
  DieselB: {probability: 0.03, label: Diesel B fails}
  Fuel: {probability: 0.001, label: The fuel of both diesels is bad}
  MotorPump: {probability: 0.004, label: Motor-driven feed pump fails}
  TurbinePump: {probability: 0.03, label: Turbine-driven feed pump fails}
  Tank: {probability: 1.0e-5, label: Feed tank is empty}
  Injection: {probability: 0.005, label: Injection pump fails}
  Operator: {probability: 0.02, label: Operator does not open the relief valves}
  GridStaysOff: {probability: 0.1, label: The grid is not back before the batteries are flat}

gates:
  Trip: {or: [Rods, Breakers], label: The reactor does not trip}
  TrainA: {or: [DieselA, Fuel], label: No power on train A}
  TrainB: {or: [DieselB, Fuel], label: No power on train B}
  Power: {and: [TrainA, TrainB], label: No emergency power}
  MotorFeed: {or: [MotorPump, TrainA], label: No feed from the motor-driven pump}
  NoPump: {and: [MotorFeed, TurbinePump], label: Neither feed pump runs}
  Feed: {or: [NoPump, Tank], label: No auxiliary feedwater}
  Bleed: {or: [Injection, Operator, TrainB], label: No feed and bleed}

initiating_events:
  LOOP: {frequency: 0.03, tree: Response, label: Loss of off-site power}

event_trees:
  Response:
    functional_events: {Trip: Reactor trip, Power: Emergency power, Feed: Auxiliary feedwater, Bleed: Feed and bleed}
    fork: Trip
    success:
      fork: Power
      success:
        fork: Feed
        success: LOOP-1
        failure: {fork: Bleed, success: LOOP-2, failure: LOOP-3}
      failure: {link: Blackout}
    failure: ATWS
  Blackout:
    functional_events: {Feed: Turbine-driven feed, Recovery: Grid recovered in time}
    fork: Feed
    success: {fork: Recovery, system: GridStaysOff, success: SBO-1, failure: SBO-2}
    failure: SBO-3

sequences:
  LOOP-1: OK
  LOOP-2: OK
  LOOP-3: CoreDamage
  SBO-1: OK
  SBO-2: CoreDamage
  SBO-3: CoreDamage
  ATWS: CoreDamage
