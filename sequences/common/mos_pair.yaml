# The two devices take turns on the same SMUs, whose errors then cancel. Needs vd and sweeps.
- switch: {ground: [COMMON, AUX]}
- switch: {ground: CTRL2, float: MAIN2}
- force: {MAIN1: {v: vd, limit: 5 mA}}
- sweep: {pad: CTRL1, v: {start: 0.6 V, stop: 1.44 V, step: 60 mV}, limit: 10 uA, zero_once: true}
  measure: {vg: {forced: CTRL1}, id1: {i: MAIN1}}
  repeat: sweeps
- switch: {ground: CTRL1, float: MAIN1}
- force: {MAIN2: {v: vd, limit: 5 mA}}
- sweep: {pad: CTRL2, v: {start: 0.6 V, stop: 1.44 V, step: 60 mV}, limit: 10 uA, zero_once: true}
  measure: {id2: {i: MAIN2}}
  repeat: sweeps
- extract: mos_pair

# Fourteen points from the Vt just found: close steps near it, then wide ones.
# They differ by far more than the noise of a short reading. The second is still connected.
- force: {MAIN2: {v: 5 V, limit: 50 mA}}
- for_each: {from_v: [-0.2 V, 0.75 V], to_v: [0.4 V, 6 V]}
  integration: 2 ms
  repeat: sweeps
  sweep: {pad: CTRL2, v: {start: vt + from_v, stop: vt + to_v, points: 7}, limit: 10 uA, zero_once: true, stay_on: true}
  measure: {isat2: {i: MAIN2}}
- switch: {ground: CTRL2, float: MAIN2}
- force: {MAIN1: {v: 5 V, limit: 50 mA}}
- for_each: {from_v: [-0.2 V, 0.75 V], to_v: [0.4 V, 6 V]}
  integration: 2 ms
  repeat: sweeps
  sweep: {pad: CTRL1, v: {start: vt + from_v, stop: vt + to_v, points: 7}, limit: 10 uA, zero_once: true, stay_on: true}
  measure: {vg_sat: {forced: CTRL1}, isat1: {i: MAIN1}}
- extract: {plugin: mos_current_pair, columns: {overdrive: vg_sat - vt}}
