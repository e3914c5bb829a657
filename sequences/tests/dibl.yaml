description: How far a MOS transistor's threshold falls for each volt on its drain.
method: >-
  The gate voltage at the drain current id is found at two drain voltages, as by vt_cc. Its fall
  is divided by their difference, and so is positive for either sign.
terminals:
  d: {description: The drain.}
  g: {description: The gate.}
  s: {description: The source., may_be: b}
  b: {description: The body or well., optional: true, several: true}
settings:
  vd_low: {unit: V, description: The lower drain voltage.}
  vd_high: {unit: V, description: The higher one.}
  id: {unit: A, description: The drain current that defines the threshold.}
  vg_stop: {unit: V, description: The end of the gate's sweep.}
  vg_start: {unit: V, default: 0 V, description: The start of the gate's sweep.}
  vg_step: {unit: V, default: 25 mV, description: About how far apart the gate's points are.}
  vb: {unit: V, optional: true, description: The body's voltage. Without it the body is grounded.}
  i_check: {unit: A, default: 0 A, description: A forward current into the body that must first flow to prove its contact. With 0 A there is no such check.}
  limit: {unit: A, default: "min(d_max_i, s_max_i, 100 mA)", description: The drain's compliance.}
example: {name: DIBLN, pads: d=D g=G s=S b=B, settings: vd_low=0.1 V; vd_high=1.2 V; id=40 nA; vg_stop=0.6 V, unit: mV/V, max: 80}
settle: 50 ms
steps:
  - include: parts/source_and_body.yaml
  - include: parts/drain_zero.yaml
  - force: {d: {v: vd_low, limit: limit}}
  - include: parts/gate_sweep.yaml
  - include: parts/gate_controls.yaml
  - extract: {plugin: vt_cc, columns: {vg: gate, id: drain - zero, vd: vd_low}, options: {id_at: id}}
  - force: {d: {v: vd_high, limit: limit}}
  - include: parts/second_sweep.yaml
  - extract: {plugin: vt_cc, suffix: "2", columns: {vg: gate, id: drain2 - zero, vd: vd_high}, options: {id_at: id}}
results: {dibl: (vt - vt2) / (vd_high - vd_low), vt_low: vt, vt_high: vt2}
