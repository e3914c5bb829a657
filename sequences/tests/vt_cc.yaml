description: A MOS transistor's threshold, as the gate voltage at a set drain current.
method: >-
  The gate is swept, and the voltage at which the drain current passes id is interpolated on a
  logarithmic scale.
terminals:
  d: {description: The drain.}
  g: {description: The gate.}
  s: {description: The source., may_be: b}
  b: {description: The body or well., optional: true, several: true}
settings:
  vd: {unit: V, description: The drain's voltage.}
  id: {unit: A, description: The drain current that defines the threshold.}
  vg_stop: {unit: V, description: The end of the gate's sweep.}
  vg_start: {unit: V, default: 0 V, description: The start of the gate's sweep.}
  vg_step: {unit: V, default: 25 mV, description: About how far apart the gate's points are.}
  vb: {unit: V, optional: true, description: The body's voltage. Without it the body is grounded.}
  i_check: {unit: A, default: 0 A, description: A forward current into the body that must first flow to prove its contact. With 0 A there is no such check.}
  limit: {unit: A, default: "min(d_max_i, s_max_i, 100 mA)", description: The drain's compliance.}
example: {name: VTCC, pads: d=D g=G s=S b=B, settings: vd=0.1 V; id=1 uA; vg_stop=1.2 V, unit: V}
settle: 50 ms
steps:
  - include: parts/source_and_body.yaml
  - include: parts/drain_zero.yaml
  - include: parts/transfer.yaml
  - extract: {plugin: vt_cc, columns: {vg: gate, id: drain - zero}, options: {id_at: id}}
results: {vt: vt}
