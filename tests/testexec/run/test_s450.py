"""The same recipes, on the S450-style station."""

from pathlib import Path

import numpy as np
import pytest

import testexec
from drivers.errors import InstrumentError
from drivers.keithley2400 import Keithley2400
from sim_instruments.instruments import keithley2400 as simulated
from tests.pairs import one_pair
from tests.support import (
    DIVIDER_PROCESS,
    bench_rows,
    divider,
    edited_copy,
    errors_against_truth,
    problems_of,
    served,
    truth_of,
    write,
)

S450 = {"station": "sim_s450"}
BIAS = ["- switch: {ground: C}", "- force: {A: {v: 2 V, limit: 1 mA}}"]


def test_diffpair_runs_unchanged_and_as_accurately():
    summary = testexec.run_lot("diffpair", seed=1, sites=20, **S450)
    rows = testexec.get_results(summary["run"])
    errors = errors_against_truth(rows, truth_of("diffpair", seed=1, sites=20))
    assert 0 < np.abs(errors["delta_vbe"]).max() < 30e-6
    assert 0 < np.abs(errors["r_match"]).max() < 0.1
    estimate = testexec.check("diffpair", sites=20, **S450)["tester_seconds"]
    assert estimate == pytest.approx(summary["tester_seconds"], rel=0.1)


@pytest.mark.parametrize(
    ("readings", "expected"),
    [
        ("{x: {v: [A, B]}}", 0.5),
        ("{x: {v: [B, C]}}", 1.5),
        ("{x: {v: B}}", 1.5),
        ("{x: {i: A}, y: {v: [A, B]}}", 0.5e-3),
    ],
)
def test_readings_find_their_units(readings, expected):
    rows = bench_rows(divider([*BIAS, f"- measure: {readings}"]), **S450)
    assert rows["x"]["value"] == pytest.approx(expected, rel=0.003)


def test_a_range_set_for_a_limit_does_not_become_a_source_range():
    steps = [BIAS[0], "- force: {A: {v: 1 V, limit: 100 mA}}", "- measure: {y: {v: [A, B]}}"]
    steps += ["- force: {A: {i: 20 uA, limit: 2 V}}", "- measure: {x: {v: A}}"]
    assert bench_rows(divider(steps), **S450)["x"]["value"] == pytest.approx(0.08, abs=1e-3)


def test_an_smu_that_was_a_voltmeter_does_not_charge_its_next_pad():
    steps = ["- force: {A: {v: 1 V, limit: 1 mA}, E: {i: 1 nA, limit: 100 V}}"]
    steps += [BIAS[0], "- measure: {x: {i: A}}", "- switch: {float: E}"]
    steps += ["- force: {F: {v: 2 V, limit: 1 mA}}", "- measure: {y: {i: F}}"]
    recipe = divider(steps)
    pad = "        F: {pin: 6, max_v: 10, max_i: 0.1}\n      elements:"
    write("divider_process.yaml", DIVIDER_PROCESS.replace("      elements:", pad))
    for seed in range(4):  # the sign of the SMU's offset current varies
        assert testexec.run_lot(recipe, sites=1, seed=seed, **S450)["status"] == "completed"


def test_an_unread_source_at_its_limit_flags_the_others_over_tcp():
    recipe = divider([BIAS[0], BIAS[1].replace("1 mA", "100 uA"), "- measure: {x: {v: [A, B]}}"])
    with served(recipe, "--station", "sim_s450") as bench:
        assert bench_rows(recipe, station=bench.station)["x"]["status"] == "other_compliance"
        assert bench.stop()["violations"] == []


def test_a_failure_under_bias_leaves_the_bench_safe(racks, monkeypatch):
    def fail(*_):
        raise InstrumentError("smu: no reply.")

    monkeypatch.setattr(Keithley2400, "read", fail)
    with pytest.raises(testexec.RunError, match="no reply"):
        testexec.run_lot("diffpair", sites=1, **S450)
    state = racks[0].bench.state()
    assert (state["sources_on"], state["in_contact"], state["violations"]) == ([], False, [])
    assert not racks[0].bench.closed


def test_a_range_that_clamps_one_source_does_not_spoil_the_other_ones_reading(monkeypatch):
    """Here a 2400 stays clamped at its last range until it reads."""
    smu = simulated.Keithley2400
    limit, trigger = smu._limit, smu._trigger

    def clamped(self):
        return min(limit(self), 1.05 * self._functions["CURR"].present_range)

    def autoranging(self):
        self._functions["CURR"].present_range = 1.0
        self._put_out()
        trigger(self)
        self._put_out()

    def gains():
        run = testexec.run_lot(one_pair("bipolar", "bipolar_3x10"), sites=1)["run"]
        rows = testexec.get_results(run)
        return [row["value"] for row in rows if row["name"] == "hfe_curve" and row["bias_v"] > 0.55]

    unclamped = gains()
    monkeypatch.setattr(smu, "_limit", clamped)
    monkeypatch.setattr(smu, "_trigger", autoranging)
    assert gains() == pytest.approx(unclamped, rel=0.001)
    monkeypatch.setattr("drivers.s450.reading._MOST_TRIES", 1)
    assert gains() != pytest.approx(unclamped, rel=0.001)


def test_check_refuses_a_held_supply():
    recipe = divider(["- force: {VDD: {v: 2 V, limit: 1 mA}}", *BIAS, "- measure: {x: {i: A}}"])
    assert "cannot hold a supply" in "".join(problems_of(recipe, **S450))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("smu4, smu5]", "smu4, smu6]", "Did you mean 'smu"),
        ("smu4, smu5]", "smu4, smu4]", "smu4 must be a part of a tester, once"),
        ("matrix: matrix,", "matrix: prober,", "unknown matrix 'prober'"),
        ("driver: s450,", "driver: s450, address: x,", "s450 has no address"),
        (', address: "GPIB0::21::INSTR"', "", "'address' is missing"),
        (
            ", options: {matrix: matrix, smus: [smu1, smu2, smu3, smu4, smu5]}",
            "",
            "needs the options",
        ),
        ("matrix: matrix, ", "", "'matrix' is missing"),
    ],
)
def test_a_faulty_station_is_explained(old, new, words):
    station = edited_copy("config/stations/sim_s450.yaml", (old, new))
    assert words in "".join(problems_of("diffpair", station=station))


def two_passes(extra, limits, between=()):
    sweep = f"{{pad: A, v: {{start: low, stop: low + 1 V, points: 3}}, limit: most{extra}}}"
    steps = [BIAS[0], f"- for_each: {{low: [1 V, 3 V], most: {limits}}}", "  steps:"]
    steps += [f"    - {{sweep: {sweep}, measure: {{x: {{i: A}}}}}}", *between]
    return divider(steps, after="    results: {least: min(x), most: max(x)}")


def times_switched_on(recipe, **options):
    rows = bench_rows(recipe, trace="bus.log", **S450, **options)
    assert [rows[name]["value"] for name in ("least", "most")] == pytest.approx(
        [0.25e-3, 1e-3], rel=0.003
    )
    lines = Path("bus.log").read_text(encoding="utf-8")
    Path("bus.log").unlink()
    return lines.count("STAT ON") - lines.count("AZER:STAT ON")


def test_a_sweep_stays_on_between_its_passes_only_if_asked_and_nothing_else_changes():
    limits, stay = "[2 mA, 2 mA]", ", stay_on: true"
    assert times_switched_on(two_passes("", limits)) == 2
    assert times_switched_on(two_passes(stay, limits)) == 1
    assert times_switched_on(two_passes(stay, "[2 mA, 3 mA]")) == 2
    assert times_switched_on(two_passes(stay, limits, ["    - require: min(x) > 0 A"])) == 2
    assert times_switched_on(two_passes(f"{stay}, until: compliance", limits)) == 2


def test_no_source_stays_on_while_the_operator_is_asked(racks):
    live = []
    recipe = two_passes(", stay_on: true", "[2 mA, 2 mA]")
    times_switched_on(recipe, on_step=lambda _: live.append(racks[-1].bench.state()["sources_on"]))
    assert live == [[], []]


@pytest.mark.parametrize("station", ["sim_s450", "sim_hp4156"])
def test_a_list_that_stays_on_reads_the_same(station):
    sweep = "{pad: A, v: {values: [2 V, -1 V, 0.5 V]}, limit: 1 mA, stay_on: true}"
    steps = [BIAS[0], f"- {{sweep: {sweep}, measure: {{x: {{i: A}}}}}}"]
    recipe = divider(steps, after="    results: {a: first(x), b: min(x), c: last(x)}")
    rows = bench_rows(recipe, station=station)
    assert [rows[n]["value"] for n in "abc"] == pytest.approx([5e-4, -2.5e-4, 1.25e-4], rel=0.005)
