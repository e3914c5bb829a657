description: A MOS transistor's subthreshold swing, which is positive for either sign.
method: >-
  The gate is swept. The gate voltages at two drain currents are interpolated, and their
  difference is divided by the decades between the currents.
terminals:
  d: {description: The drain.}
  g: {description: The gate.}
  s: {description: The source., may_be: b}
  b: {description: The body or well., optional: true, several: true}
settings:
  vd: {unit: V, description: The drain's voltage.}
  id_low: {unit: A, description: The lower drain current.}
  id_high: {unit: A, default: 10 * id_low, description: The higher one.}
  vg_stop: {unit: V, description: The end of the gate's sweep.}
  vg_start: {unit: V, default: 0 V, description: The start of the gate's sweep.}
  vg_step: {unit: V, default: 25 mV, description: About how far apart the gate's points are.}
  vb: {unit: V, optional: true, description: The body's voltage. Without it the body is grounded.}
  i_check: {unit: A, default: 0 A, description: A forward current into the body that must first flow to prove its contact. With 0 A there is no such check.}
  limit: {unit: A, default: "min(d_max_i, s_max_i, 100 mA)", description: The drain's compliance.}
example: {name: SSN, pads: d=D g=G s=S b=B, settings: vd=0.1 V; id_low=40 nA; vg_stop=0.6 V, unit: mV/dec, max: 88}
settle: 50 ms
steps:
  - include: parts/source_and_body.yaml
  - include: parts/drain_zero.yaml
  - include: parts/transfer.yaml
  - extract: {plugin: swing, columns: {vg: gate, id: drain - zero}, options: {id_low: id_low, id_high: id_high}}
results: {swing: swing}
