"""The shipped plan, and the tolerances that the manual states for it."""

import csv
import re

import pytest

from testexec.base.units import parse_unit
from tests.support import ROOT, truth_of

ROWS = list(csv.DictReader((ROOT / "sequences" / "pcm.csv").read_text("utf-8").splitlines()))
_NEED_MORE = ("capacitance", "oxide_thickness", "ring_oscillator", "tcr")
DC_ROWS = [row["name"] for row in ROWS if row["test"] not in _NEED_MORE]
# A sound comb passes no current to prove its contact by. The manual says so.
BLIND = {"BRIDGEM1"}
DEFECTS = {(1, -1): ("BRIDGEM1", 33), (0, -2): ("VBDOX", 20), (-1, 1): ("RCM1NSD", 31)}


def _stated():
    page = (
        (ROOT / "docs" / "how-to/add-a-test.md")
        .read_text("utf-8")
        .partition("| Rows | Tolerance")[2]
    )
    for names, size, unit in re.findall(r"^\| (`.*`) \| ([\d.]+) ?(\S*) \|", page, re.MULTILINE):
        scale = 0.01 if unit == "%" else 10.0 ** parse_unit(unit)[0]
        for name in re.findall(r"`(\w+)`", names):
            yield name, {"rel" if unit == "%" else "abs": float(size) * scale}


TOLERANCES = dict(_stated())


def planted_values(recipe="pcm", **options):
    return {key_of(row): row["value"] for row in truth_of(recipe, **options).values()}


def key_of(row):
    return row["wafer"], row["x"], row["y"], row["name"]


def near(value, name):
    return pytest.approx(value, **({"abs": 0} | TOLERANCES[name]))


def assert_recovered(rows, truth):
    """Only a planted defect may be a bound, and the truth must lie beyond it."""
    for row in rows:
        planted = truth[key_of(row)]
        if row["value"] is None:
            assert (row["wafer"], DEFECTS[row["x"], row["y"]][0]) == (1, row["name"]), row
            assert planted > row["bound"], row
        else:
            assert row["value"] == near(planted, row["name"]), row
