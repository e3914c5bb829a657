description: A MOS transistor's drain current at one bias.
method: >-
  The drain current is read at vd and vg. It is read with the gate at 0 V first, to prove that the
  gate controls it.
terminals:
  d: {description: The drain.}
  g: {description: The gate.}
  s: {description: The source., may_be: b}
  b: {description: The body or well., optional: true, several: true}
settings:
  vd: {unit: V, description: The drain's voltage.}
  vg: {unit: V, description: The gate's voltage.}
  w: {unit: m, optional: true, description: A width to divide by.}
  vb: {unit: V, optional: true, description: The body's voltage. Without it the body is grounded.}
  i_check: {unit: A, default: 0 A, description: A forward current into the body that must first flow to prove its contact. With 0 A there is no such check.}
  limit: {unit: A, default: "min(d_max_i, s_max_i, 100 mA)", description: The drain's compliance.}
example: {name: IDSN, pads: d=D g=G s=S b=B, settings: vd=1.2 V; vg=1.2 V; w=10 um, unit: uA/um, min: 380, max: 600}
settle: 20 ms
steps:
  - include: parts/source_and_body.yaml
  - force: {d: {v: vd, limit: limit}, g: {v: 0 V, limit: "min(g_max_i, 100 uA)"}}
  - {if: vg != 0 V, measure: {off: {i: d}}}
  - force: {g: {v: vg, limit: "min(g_max_i, 100 uA)"}}
  - measure: {drain: {i: d}}
  - if: vg != 0 V
    require: not (known(drain) and known(off)) or abs(drain - off) > abs(drain) / 100 + 5 pA
    else: no_contact
    note: the gate does not control the current, so a needle is off its pad or the transistor is dead
  - let: {current: drain}
  - {if: has_w, let: {current: drain / w}}
results: {current: current}
