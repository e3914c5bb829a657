description: A MOS transistor's threshold, by the steepest tangent of Id(Vg).
method: >-
  The gate is swept at a low drain voltage. The threshold is where the steepest tangent meets the
  gate's axis, less half of vd, as the plug-in mos_vt finds it.
terminals:
  d: {description: The drain.}
  g: {description: The gate.}
  s: {description: The source., may_be: b}
  b: {description: The body or well., optional: true, several: true}
settings:
  vd: {unit: V, description: The drain's voltage.}
  vg_stop: {unit: V, description: The end of the gate's sweep.}
  vg_start: {unit: V, default: 0 V, description: The start of the gate's sweep.}
  vg_step: {unit: V, default: 25 mV, description: About how far apart the gate's points are.}
  vb: {unit: V, optional: true, description: The body's voltage. Without it the body is grounded.}
  i_check: {unit: A, default: 0 A, description: A forward current into the body that must first flow to prove its contact. With 0 A there is no such check.}
  limit: {unit: A, default: "min(d_max_i, s_max_i, 100 mA)", description: The drain's compliance.}
example: {name: VTN, pads: d=D g=G s=S b=B, settings: vd=50 mV; vg_stop=1.2 V, unit: V, min: 0.43, max: 0.55}
settle: 5 ms
steps:
  - include: parts/source_and_body.yaml
  - include: parts/transfer.yaml
  - extract: {plugin: mos_vt, columns: {vg: gate, id: drain}}
results: {vt: vt, beta: beta}
