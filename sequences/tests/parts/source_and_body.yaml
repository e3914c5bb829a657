# A body that floats moves every result, and shows in none.
- if: i_check != 0 A and has_b and not shares_b
  settle: 10 ms
  steps:
    - switch: {ground: [s, d, g]}
    - force: {b: {i: i_check, limit: "min(b_max_v, 1.2 V)"}}
    - measure: {body: {v: b}}
    - require: known(body)
      else: no_contact
      note: i_check does not flow into the body, so its needle is off its pad or i_check has the wrong sign
- switch: {ground: s}
- {if: not has_vb, switch: {ground: b}}
- {if: has_vb, force: {b: {v: vb, limit: "min(b_max_i, 1 mA)"}}}
