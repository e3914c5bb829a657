description: A MOS transistor's drain breakdown voltage.
method: >-
  A current is forced into the drain with the gate off, and the voltage is read twice, to prove
  that it has settled. First i_check is sent forward through the body's junctions and the transistor
  is turned on, to prove the contacts. If the drain reaches v_max, that is the result's bound.
terminals:
  d: {description: The drain.}
  g: {description: The gate.}
  s: {description: The source., may_be: b}
  b: {description: The body or well., optional: true, several: true}
settings:
  id: {unit: A, description: The drain current that defines breakdown.}
  v_max: {unit: V, default: "min(d_max_v, 40 V)", description: The most that the drain may reach.}
  vg: {unit: V, default: 0 V, description: The gate's voltage.}
  vg_on: {unit: V, default: "id / abs(id) * min(g_max_v, 1.5 V)", description: A gate voltage that turns it on.}
  hold: {unit: s, default: 20 ms + 500 pF * abs(v_max / id), description: How long the current is forced.}
  vb: {unit: V, optional: true, description: The body's voltage. Without it the body is grounded.}
  i_check: {unit: A, default: id / abs(id) * 1 uA, description: A forward current into the body that must first flow to prove its contact. With 0 A there is no such check.}
example: {name: BVDSSN, pads: d=D g=G s=S b=B, settings: id=100 nA; v_max=3.5 V, unit: V, min: 2}
repeatable: false
steps:
  - include: parts/source_and_body.yaml
  - force: {d: {v: id / abs(id) * 50 mV, limit: "min(d_max_i, s_max_i, 10 mA)"}}
  - sweep: {pad: g, v: {values: [vg, vg_on]}, limit: "min(g_max_i, 100 uA)"}
    measure: {drain: {i: d}}
    settle: 20 ms
  - include: parts/gate_controls.yaml
  - force: {g: {v: vg, limit: "min(g_max_i, 100 uA)"}, d: {i: id, limit: abs(v_max)}}
  - sample: {values: [0.7 * hold, hold]}
    measure: {volts: {v: d}}
  - require: not known(volts) or abs(last(volts) - first(volts)) < abs(last(volts)) / 100 + 2 mV
    else: not_settled
    note: the voltage was still moving at the end of hold; give it longer, or force more current
results: {voltage: last(volts)}
