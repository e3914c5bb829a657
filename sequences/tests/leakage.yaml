description: The current through a junction, a dielectric or the gap beside a comb.
method: >-
  A voltage is forced on hi, with lo grounded, and the current into hi is read, less what the meter
  reads with no bias. A needle that is off its pad reads as no leak, unless i_check or i_min
  is given.
terminals:
  hi: {description: The biased side.}
  lo: {description: The grounded side., several: true}
settings:
  v: {unit: V, description: The voltage on hi.}
  area: {unit: m^2, optional: true, description: An area to divide by.}
  i_check: {unit: A, optional: true, description: A current that must first flow at under 2 V to prove the contact. For a junction it is a forward one.}
  i_min: {unit: A, default: 0 A, description: The least current that a sound device passes. For a thin oxide it is a part of what tunnels. Less means no contact.}
  limit: {unit: A, default: "min(hi_max_i, lo_max_i, 100 mA)", description: The compliance.}
example: {name: IGN, pads: hi=G lo=S+D+B, settings: v=1.2 V, unit: nA, max: 1}
settle: 300 ms
steps:
  - switch: {ground: lo}
  - force: {hi: {v: 0 V, limit: abs(limit)}}
  - measure: {unbiased: {i: hi}}
  - include: parts/conducts_first.yaml
  - force: {hi: {v: v, limit: abs(limit)}}
  - measure: {amperes: {i: hi}}
  - let: {current: amperes}
  - {if: known(unbiased) and known(amperes) and abs(unbiased) < 1 nA, let: {current: amperes - unbiased}}
  - if: i_min != 0 A
    require: not known(current) or abs(current) >= abs(i_min)
    else: no_contact
    note: less than i_min flows, so a needle is off its pad or the device is open
  - {if: has_area, let: {current: current / area}}
results: {current: current}
