"""The shipped plan on whole wafers, on each kind of station, and with each needle off its pad."""

import pytest
import yaml

import testexec
from tests.process_control import (
    BLIND,
    DC_ROWS,
    DEFECTS,
    ROWS,
    TOLERANCES,
    assert_recovered,
    key_of,
    near,
    planted_values,
)
from tests.support import ROOT, write

MODULES = yaml.safe_load((ROOT / "sequences" / "pcm.yaml").read_text("utf-8"))["modules"]


def print_worst(rows, truth):
    def share(row):
        true, allowed = truth[key_of(row)], TOLERANCES[row["name"]]
        return abs(row["value"] - true) / (allowed.get("abs") or abs(allowed["rel"] * true))

    worst = max((row for row in rows if row["value"] is not None), key=share)
    print(
        f"\n{len(rows)} results; worst is {worst['name']}, at {share(worst):.2f} of its tolerance"
    )


@pytest.mark.parametrize("seed", range(4))
def test_two_wafers(seed):
    run = testexec.run_lot("pcm", wafers=2, seed=seed)
    rows, truth = testexec.get_results(run["run"]), planted_values(seed=seed, wafers=2)
    print_worst(rows, truth)
    assert_recovered(rows, truth)
    assert {key_of(row) for row in rows} == truth.keys()
    failing = {key_of(row): row["bin"] for row in rows if row.get("verdict") == "fail"}
    planted = {(1, *die, name): number for die, (name, number) in DEFECTS.items()}
    planted |= {key: 10 for key in truth if key[::3] == (2, "VTN10x013")}
    assert failing.items() >= planted.items()
    # So high a threshold can take the drain current under its limit too.
    assert {key[::3] for key in failing.keys() - planted.keys()} <= {(2, "IDSN013")}
    assert run["disposition"] == "hold"


@pytest.mark.parametrize("station", ["sim_hp4156", "sim_s450", "sim_b1500", "sim_2600", "sim_4200"])
def test_the_dc_rows(station):
    run = testexec.run_lot("pcm", station=station, tests=DC_ROWS, sites=3, seed=7)
    rows, truth = testexec.get_results(run["run"]), planted_values(seed=7, sites=3)
    print_worst(rows, truth)
    assert_recovered(rows, truth)
    assert {row["name"] for row in rows} == set(DC_ROWS)


@pytest.mark.parametrize(
    ("module", "pad"), [(name, pad) for name, own in MODULES.items() for pad in own["pads"]]
)
def test_a_needle_off_its_pad_passes_no_wrong_number(module, pad):
    netlist = yaml.safe_load((ROOT / f"config/netlists/pcm_{module}.yaml").read_text("utf-8"))
    netlist["pads"][pad]["pin"] = 12
    write("missed.yaml", yaml.safe_dump(netlist))
    process = (ROOT / "config" / "processes" / "pcm.yaml").read_text("utf-8")
    write("process.yaml", process.replace(f"pcm_{module}", "missed.yaml"))
    recipe = write("recipe.yaml", "include: pcm\nprocess: process.yaml\n")
    names = [row["name"] for row in ROWS if row["module"] == module]
    rows = testexec.get_results(testexec.run_lot(recipe, tests=names, sites=1)["run"])
    truth = planted_values(sites=1)
    wrong = [
        row
        for row in rows
        if row["status"] == "ok" and row["value"] != near(truth[key_of(row)], row["name"])
    ]
    assert [row for row in wrong if row["name"] not in BLIND] == []
    if module.endswith("mos") and pad == "B":  # whose floating moves them by under a tolerance
        assert {row["status"] for row in rows} == {"no_contact"}
