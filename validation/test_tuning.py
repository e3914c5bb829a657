"""Recipes that were tuned on one die, against their originals on other dies and seeds.

With -s, it prints the figures of docs/reference/performance.md.
"""

import csv
import json
import shutil
import signal
import subprocess
from pathlib import Path

import pytest

import testexec
from tests.process_control import BLIND
from tests.support import COMMAND, MOS_EXAMPLE, ROOT, assert_safe, served, sql, write
from tests.tuning import HASTY_LEAK, RESISTOR, SLOW, planned, results

DEFAULTS = "integration: 320 ms\nsettle: 2 s\n"


def pcm_with(settings):
    with (ROOT / "sequences" / "pcm.csv").open(encoding="utf-8") as shipped:
        rows = list(csv.DictReader(shipped))
    with Path("pcm.csv").open("w", encoding="utf-8", newline="") as own:
        writer = csv.DictWriter(own, rows[0])
        writer.writeheader()
        writer.writerows(row | {"settings": f"{row['settings']}; {settings}"} for row in rows)
    return shutil.copy(ROOT / "sequences" / "pcm.yaml", "slow.yaml")


def precisions_in(found):
    return {(t["test"], r["name"]): r["precision"] for t in found["tests"] for r in t["results"]}


def hold_to_precisions(found, original, seeds, **options):
    """Returns the shares of its precision by which each result differs."""
    precisions = precisions_in(found)
    options, shares = {"tests": [test["test"] for test in found["tests"]], **options}, {}
    for seed in seeds:
        slow, fast = (results(each, seed=seed, **options) for each in (original, found["file"]))
        assert {k: row["status"] for k, row in fast.items()} == {
            k: row["status"] for k, row in slow.items()
        }
        for key, row in slow.items():
            if key[:2] in precisions and row["value"] is not None:
                shares[seed, *key] = abs(fast[key]["value"] - row["value"]) / precisions[key[:2]]
    worst = max(shares, key=shares.get)
    print(f"{len(shares)} results; the worst is {shares[worst]:.2f} of its precision: {worst}")
    assert shares[worst] < 1
    return shares


def seconds(found):
    measured = [test for test in found["tests"] if not test["shares"]]
    before, after = (sum(t[f"seconds_{when}"] for t in measured) for when in ("before", "after"))
    wafer = "a wafer {wafer_seconds_before:.0f} to {wafer_seconds_after:.0f} s".format(**found)
    print(f"\n{before:.1f} to {after:.1f} s a die, {wafer}, in {found['tester_seconds']:.0f} s")
    return before, after


def seconds_measuring(recipe):
    run, estimate = testexec.run_lot(recipe, seed=4), testexec.check(recipe)["tester_seconds"]
    ((spent,),) = sql(f"SELECT time_spent FROM runs WHERE run = '{run['run']}'")
    measuring, whole = json.loads(spent)["measuring"], run["tester_seconds"]
    off = 100 * (estimate / whole - 1)
    print(f"measuring {measuring:.0f} s of a wafer's {whole:.0f} s; check is {off:+.1f} % off")
    assert abs(off) < 5
    return measuring


@pytest.mark.parametrize("cautious", ["rows", "defaults"])
def test_a_cautious_pcm_is_halved_and_keeps_its_precision(cautious):
    slow = pcm_with(SLOW) if cautious == "rows" else write("slow.yaml", f"include: pcm\n{DEFAULTS}")
    found = testexec.tune(slow, (0, 0), "tuned/fast.yaml")
    before, after = seconds(found)
    assert len(found["tests"]) >= 26
    assert after < before / 2
    assert found["warnings"] == []
    assert found["tester_seconds"] < found["wafer_seconds_before"] * 0.6
    assert len(hold_to_precisions(found, slow, (1, 2, 3))) > 450

    # Of every row, the skipped ones and the stress too. No setting shortens the chuck's ramps.
    assert seconds_measuring(slow) > 2 * seconds_measuring(found["file"])

    names = [test["test"] for test in found["tests"]]
    taken = [
        testexec.run_lot(r, tests=names, seed=4)["tester_seconds"] for r in (slow, found["file"])
    ]
    print("a wafer of the tuned tests took {:.0f} s, and takes {:.0f} s".format(*taken))
    assert taken[1] < taken[0] / 2

    # Haste must not let a needle that is off its pad pass for a reading.
    once = write("once.yaml", f"include: {found['file']}\nproduction: {{reprobes: 0}}")
    sound, missed = (results(once, tests=names, seed=5, faults=f) for f in ([], ["contact=0.8"]))
    read, precisions = (
        {k: r for k, r in missed.items() if r["value"] is not None},
        precisions_in(found),
    )
    assert len(missed) - len(read) > 40
    for key, row in read.items():
        if key[0] not in BLIND:
            assert abs(row["value"] - sound[key]["value"]) < precisions[key[:2]], row


def test_the_shipped_pcm_settles_long_enough():
    found = testexec.tune("pcm", (1, 1), "fast.yaml", seed=7)
    seconds(found)
    assert found["warnings"] == []
    hold_to_precisions(found, "pcm", (8, 9))


@pytest.mark.parametrize("station", ["sim_hp4156", "sim_s450", "sim_2600", "sim_4200"])
def test_a_plugins_sweep_and_a_picoampere_on_each_kind_of_station(station):
    slow = write("slow.yaml", f"include: {MOS_EXAMPLE}\n{DEFAULTS}")
    found = testexec.tune(slow, (0, 0), "fast.yaml", station=station)
    before, after = seconds(found)
    assert after < before / 2
    hold_to_precisions(found, slow, (1, 2), station=station)

    leak = HASTY_LEAK.replace("0,8,1", "-60,60,2")
    found = testexec.tune(planned(leak), (0, 0), "fast.yaml", station=station)
    told = " ".join(warning["message"] for warning in found["warnings"])
    assert "settles too briefly" in told or station == "sim_2600"  # which adds a delay of its own
    if station == "sim_s450":
        assert "more than its precision" in told
        return
    settled = write("settled.yaml", "include: recipe.yaml\ntuned: {LEAK: {settle: 60 s}}")
    hold_to_precisions(found, settled, (1, 2, 3), station=station)


@pytest.mark.parametrize("picoamperes", [0.3, 1, 3, 10])
def test_a_cautious_picoampere_after_a_higher_voltage_keeps_enough_of_its_settle(picoamperes):
    first = "FIRST,leakage,hi=L lo=B,v=-5 V; settle=3 s,pA,,,"
    leak = f"LEAK,leakage,hi=L lo=B,v=1 V; integration=320 ms; settle=20 s,pA,0,8,{picoamperes}"
    found = testexec.tune(slow := planned(first, leak), (0, 0), "fast.yaml")
    before, after = seconds(found)
    assert after < before / 2
    hold_to_precisions(found, slow, (1, 2, 3), tests=None)


def test_diffpair():
    slow = write("slow.yaml", f"include: diffpair\n{DEFAULTS}")
    found = testexec.tune(slow, (1, 0), "fast.yaml")
    before, after = seconds(found)
    assert len(found["tests"]) == 3
    assert after < before / 2
    hold_to_precisions(found, slow, (1, 2), sites=30)


def test_a_row_at_its_own_temperature_is_tuned_there():
    row = (
        "{name: HOT, subsite: wires, use: resistance, pads: {hi: M1, lo: M2}, settings: {v: 0.5 V},"
    )
    row += " temperature: 85 C, settle: 2 s, limit: {min: 4 kohm, max: 9 kohm}}"
    slow = write("slow.yaml", f"include: pcm\ntests: [{row}]")
    found = testexec.tune(slow, (0, 0), "fast.yaml", tests=["HOT"])
    (hot,) = results(slow, tests=["HOT"], sites=1).values()
    assert found["tests"][0]["results"][0]["value"] == pytest.approx(hot["value"], rel=2e-3)
    assert found["tests"][0]["seconds_after"] < 1


def test_it_goes_on_through_faults_of_every_kind(one_rack):
    found = testexec.tune(planned(RESISTOR, HASTY_LEAK), (0, 0), "fast.yaml", faults=["all=0.001"])
    assert sum(one_rack[0].bench.state()["faults"].values()) > 5
    assert_safe(one_rack[0].bench)
    assert found["tests"][0]["seconds_after"] < 1
    assert [warning["test"] for warning in found["warnings"]] == ["LEAK"]


def test_over_tcp_and_when_it_is_terminated():
    recipe = planned(RESISTOR)
    with served(recipe) as bench:
        command = [*COMMAND, "tune", recipe, "--die", "0,0", "--station", bench.station, "--json"]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        with subprocess.Popen([*command, "-o", "cut.yaml"], **pipes) as process:
            next(line for line in process.stderr if "Searching" in line)
            process.send_signal(signal.SIGTERM)
            assert json.loads(process.communicate()[0])["status"] == "aborted"
        assert (process.returncode, Path("cut.yaml").exists()) == (3, False)
        assert (bench.state()["sources_on"], bench.state()["in_contact"]) == ([], False)
        whole = subprocess.run([*command, "-o", "fast.yaml"], check=True, **pipes)
        assert json.loads(whole.stdout)["tests"][0]["seconds_after"] < 1
        assert bench.stop()["violations"] == []
