description: A MOS transistor's effective length, from two transistors of one width.
method: >-
  Each threshold is found as by vt_gm. 1/beta is read at two overdrives and extrapolated to none,
  which takes out series resistance and mobility reduction. A line through the two values against
  drawn length meets zero at the length that is lost.
terminals:
  d: {description: The first transistor's drain., may_be: d2}
  g: {description: Its gate., may_be: g2}
  s: {description: The source of both., may_be: b, several: true}
  b: {description: The body or well., optional: true, several: true}
  d2: {description: The second transistor's drain.}
  g2: {description: Its gate.}
settings:
  l: {unit: m, description: The first transistor's drawn length.}
  l2: {unit: m, description: The second's.}
  vd: {unit: V, description: The drain's voltage.}
  vov_low: {unit: V, description: The lower overdrive beyond the threshold.}
  vov_high: {unit: V, description: The higher one.}
  vg_stop: {unit: V, description: The end of the gate's sweep.}
  vg_start: {unit: V, default: 0 V, description: The start of the gate's sweep.}
  vg_step: {unit: V, default: 25 mV, description: About how far apart the gate's points are.}
  vb: {unit: V, optional: true, description: The body's voltage. Without it the body is grounded.}
  i_check: {unit: A, default: 0 A, description: A forward current into the body that must first flow to prove its contact. With 0 A there is no such check.}
  limit: {unit: A, default: "min(d_max_i, s_max_i, 100 mA)", description: The drain's compliance.}
example: {name: LEFFN, pads: d=D g=G s=S b=B d2=D2 g2=G, settings: l=0.13 um; l2=0.18 um; vd=50 mV; vov_low=0.9 V; vov_high=1.5 V; vg_stop=1.2 V, unit: um}
settle: 5 ms
steps:
  - include: parts/source_and_body.yaml
  - switch: {ground: g2, float: d2}
  - include: parts/transfer.yaml
  - extract: {plugin: mos_vt, columns: {vg: gate, id: drain}}
  - sweep: {pad: g, v: {start: vt + vov_low, stop: vt + vov_high, points: 2}, limit: "min(g_max_i, 100 uA)"}
    measure: {top: {forced: g}, on: {i: d}}
  - switch: {ground: g, float: d}
  - force: {d2: {v: vd, limit: "min(limit, d2_max_i)"}}
  - sweep:
      pad: g2
      v: {start: vg_start, stop: vg_stop, points: "max(round(abs((vg_stop - vg_start) / vg_step)), 8) + 1"}
      limit: min(g2_max_i, 100 uA)
    measure: {gate2: {forced: g2}, drain2: {i: d2}}
  - extract: {plugin: mos_vt, suffix: "2", columns: {vg: gate2, id: drain2}}
  - sweep: {pad: g2, v: {start: vt2 + vov_low, stop: vt2 + vov_high, points: 2}, limit: "min(g2_max_i, 100 uA)"}
    measure: {top2: {forced: g2}, on2: {i: d2}}
  - let: {x: top - vt - vd / 2, x2: top2 - vt2 - vd / 2}
  - let: {y: x * vd / on, y2: x2 * vd / on2}
  - let:
      short: (first(y) * last(x) - last(y) * first(x)) / (last(x) - first(x))
      long: (first(y2) * last(x2) - last(y2) * first(x2)) / (last(x2) - first(x2))
  - let: {length: (l2 - l) * short / (long - short)}
  - require: not known(length) or 0 m < length < 3 * l
    else: bad_fit
    note: the two gains do not differ as the drawn lengths do; check l, l2 and the pads
results: {leff: length, lost: l - length}
