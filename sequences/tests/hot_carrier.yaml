description: How far a MOS transistor drifts under stress.
method: >-
  Id(Vg) is read at a low drain voltage before the stress, and after a thousandth, a hundredth, a
  tenth and all of its time. The result is the share of the current at vg_stop that is lost. The
  lifetime is when a power law of time reaches the criterion.
terminals:
  d: {description: The drain.}
  g: {description: The gate.}
  s: {description: The source., may_be: b}
  b: {description: The body or well., optional: true, several: true}
settings:
  vd_stress: {unit: V, description: The drain's voltage under stress.}
  vg_stress: {unit: V, description: The gate's.}
  seconds: {unit: s, default: 1000 s, description: The whole time under stress.}
  vd: {unit: V, default: vd_stress / abs(vd_stress) * 50 mV, description: The drain's voltage while it is read.}
  vg_stop: {unit: V, default: vg_stress, description: The end of the gate's sweep.}
  vg_start: {unit: V, default: 0 V, description: The start of the gate's sweep.}
  vg_step: {unit: V, default: 25 mV, description: About how far apart the gate's points are.}
  criterion: {unit: "%", default: 10 %, description: The drift that ends its life.}
  vb: {unit: V, optional: true, description: The body's voltage. Without it the body is grounded.}
  i_check: {unit: A, default: 0 A, description: A forward current into the body that must first flow to prove its contact. With 0 A there is no such check.}
  limit: {unit: A, default: "min(d_max_i, s_max_i, 100 mA)", description: The drain's compliance.}
example: {name: HCI, pads: d=D g=G s=S b=B, settings: vd_stress=1.8 V; vg_stress=1.2 V, unit: "%", max: 10}
repeatable: false
settle: 5 ms
steps:
  - include: parts/source_and_body.yaml
  - include: parts/transfer.yaml
  - for_each: {share: [0.001, 0.009, 0.09, 0.9]}
    steps:
      - force: {g: {v: vg_stress, limit: "min(g_max_i, 100 uA)"}, d: {v: vd_stress, limit: limit}}
      - wait: share * seconds
      - force: {d: {v: vd, limit: limit}}
      - include: parts/gate_sweep.yaml
  - extract: {plugin: hot_carrier, columns: {vg: gate, id: drain}, options: {seconds: seconds, criterion: criterion}}
results: {id_drift: id_drift, vt_shift: vt_shift, exponent: exponent, lifetime: lifetime}
