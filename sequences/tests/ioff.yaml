description: A MOS transistor's drain current when it is off.
method: >-
  The drain current is read at vd with the gate at vg, less what the meter reads with no bias. The
  gate is then turned on, to prove that the needles are on a working transistor. The result log10
  is the logarithm of the current's magnitude in A/µm, or in A without w.
terminals:
  d: {description: The drain.}
  g: {description: The gate.}
  s: {description: The source., may_be: b}
  b: {description: The body or well., optional: true, several: true}
settings:
  vd: {unit: V, description: The drain's voltage.}
  vg: {unit: V, default: 0 V, description: The gate's voltage.}
  vg_on: {unit: V, default: vd, description: A gate voltage that turns it on.}
  w: {unit: m, optional: true, description: A width to divide by.}
  vb: {unit: V, optional: true, description: The body's voltage. Without it the body is grounded.}
  i_check: {unit: A, default: 0 A, description: A forward current into the body that must first flow to prove its contact. With 0 A there is no such check.}
  limit: {unit: A, default: "min(d_max_i, s_max_i, 100 mA)", description: The drain's compliance.}
example: {name: IOFFN, pads: d=D g=G s=S b=B, settings: vd=1.2 V; w=10 um; result=log10, max: -9}
settle: 300 ms
steps:
  - include: parts/source_and_body.yaml
  - include: parts/drain_zero.yaml
  - force: {d: {v: vd, limit: limit}, g: {v: vg, limit: "min(g_max_i, 100 uA)"}}
  - measure: {amperes: {i: d}}
  - let: {off: amperes - zero}
  - force: {g: {v: vg_on, limit: "min(g_max_i, 100 uA)"}}
  - {measure: {on: {i: d}}, settle: 5 ms}
  - require: not (known(on) and known(off)) or abs(on) > 1.1 * abs(off) + 1 nA
    else: no_contact
    note: the gate does not turn it on at vg_on, so a needle is off its pad or the transistor is dead
  - let: {current: off, decades: log10(abs(off) / 1 A)}
  - {if: has_w, let: {current: off / w, decades: log10(abs(off) / 1 A / (w / 1 um))}}
results: {current: current, log10: decades}
