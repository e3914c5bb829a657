"""Shared by the tests of pair matching."""

import numpy as np

from testexec.api.truth import planted
from testexec.extract.apply import apply
from testexec.plan.plan import Selection, make_plan
from tests.support import ROOT, write

COEFFICIENTS = ("a_vt", "a_slope", "a_r", "a_vbe", "a_ib", "a_ic", "a_c")
VBE = np.arange(0.4, 0.876, 0.025)


def lot_rows(rows, name):
    return [row for row in rows if "wafer" not in row and row["name"] == name]


def planted_rows(sites=1):
    return planted(make_plan("pair_matching", None, {}, Selection(1, sites)), 0)


def planted_coefficients():
    return {row["name"]: row["value"] for row in planted_rows() if "wafer" not in row}


def run(plugin, options=None, **columns):
    arrays = np.broadcast_arrays(*(np.array(values, float) for values in columns.values()))
    return apply(plugin, dict(zip(columns, arrays, strict=True)), options or {}, None)


def gummel_pair(vbe=VBE, early=1.0):
    """Ic differs by 2 % and Ib by -4 %. There is recombination and high injection."""
    ideal = 1e-16 * np.expm1(vbe / 0.02585)
    ib = ideal / 100 + 2e-15 * np.expm1(vbe / 0.02585 / 1.7)
    ic = early * ideal / (0.5 + np.sqrt(0.25 + ideal / 0.05))
    return {"vbe": vbe, "ib1": 0.98 * ib, "ib2": 1.02 * ib, "ic1": 1.01 * ic, "ic2": 0.99 * ic}


def one_pair(kind, subsite="mos_20x20", process="pairs", sweeps=1, head="", after=""):
    """A recipe with one test, of the shipped steps for that kind."""
    steps = f"[{{include: {ROOT / 'sequences' / 'common' / f'{kind}_pair.yaml'}}}]"
    return write(
        "one.yaml",
        f"name: one\nstructure: device_pair\nwafer_map: pairs_112\nprocess: {process}\n{head}\n"
        f"settle: 2 ms\nvariables: {{sweeps: {sweeps}, vd: 100 mV}}\n"
        f"tests: [{{name: t, subsite: {subsite}, size: [30 um, 30 um], steps: {steps}}}]\n{after}",
    )


SIZES = np.array([(49, 49), (49, 19), (19, 19), (19, 9), (9, 4)], float)


def drawn_pairs(random, count, a=0.0165, tester=0.0):
    w, length = np.repeat(SIZES, count, axis=0).T
    p1, p2 = 0.42 + random.normal(0, np.hypot(a / np.sqrt(2 * w * length), tester), (2, len(w)))
    return {
        "w_um": w,
        "l_um": length,
        "p1": p1,
        "p2": p2,
        "u1": tester + 0 * w,
        "u2": tester + 0 * w,
    }
