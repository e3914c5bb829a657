# Gummel sweeps of two NPNs in turn. Needs sweeps. Only the small currents need a line cycle.
# The plug-in finds each sweep's offset, so one zero serves.
- switch: {ground: COMMON}
- switch: {float: [MAIN2, CTRL2]}
- force: {MAIN1: {v: 2 V, limit: 50 mA}}
- for_each: {from_v: [0.4 V, 0.675 V], to_v: [0.65 V, 0.875 V], time: [20 ms, 4 ms]}
  repeat: sweeps
  integration: time
  sweep: {pad: CTRL1, v: {start: from_v, stop: to_v, step: 25 mV}, limit: 2 mA, zero_once: true, stay_on: true}
  measure: {vbe: {forced: CTRL1}, ib1: {i: CTRL1}, ic1: {i: MAIN1}}
- switch: {float: [MAIN1, CTRL1]}
- force: {MAIN2: {v: 2 V, limit: 50 mA}}
- for_each: {from_v: [0.4 V, 0.675 V], to_v: [0.65 V, 0.875 V], time: [20 ms, 4 ms]}
  repeat: sweeps
  integration: time
  sweep: {pad: CTRL2, v: {start: from_v, stop: to_v, step: 25 mV}, limit: 2 mA, zero_once: true, stay_on: true}
  measure: {ib2: {i: CTRL2}, ic2: {i: MAIN2}}
- extract: bipolar_pair
