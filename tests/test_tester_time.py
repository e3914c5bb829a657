"""The benchmark of tester time must get worse when a recipe does. All times here are modelled."""

from pathlib import Path

import pytest
import yaml

import testexec
from benchmarks.precision import Need, judge
from benchmarks.tester_time import NEEDS, as_init_writes, probe
from sim_instruments.bench import timing
from sim_instruments.bench.clock import ModelledClock
from tests.support import ROOT, divider, write

PAIRS = 3


def one_die(setting="", station=None):
    recipe = write("slower.yaml", f"include: diffpair\n{setting}")
    return probe(recipe, NEEDS["diffpair"], station, sites=1)


@pytest.fixture(scope="module")
def shipped():
    return probe("diffpair", NEEDS["diffpair"], sites=1)


def test_the_parts_add_up_and_the_motion_is_the_probers(shipped):
    assert sum(shipped.parts.values()) == pytest.approx(shipped.seconds)
    handling = timing.EG_LOAD + timing.EG_PROFILE + timing.EG_ALIGN + timing.EG_UNLOAD
    steps = PAIRS * 2 * timing.EG_Z_MOVE + (PAIRS - 1) * timing.EG_SUBSITE_STEP
    assert shipped.parts["motion"] == pytest.approx(handling + steps, abs=1)
    assert shipped.parts["soak"] == 0
    assert "holds" in shipped.verdict(shipped.seconds)


def test_a_useless_wait_makes_it_worse_and_shows_as_settling(shipped):
    slower = one_die("settle: 1 s")
    added = {part: slower.parts[part] - seconds for part, seconds in shipped.parts.items()}
    assert added.pop("settling") == pytest.approx(3 * PAIRS, abs=0.1)
    assert max(map(abs, added.values())) < 0.1
    assert "MISSED" in slower.verdict(shipped.seconds)


def test_haste_that_costs_precision_does_not_count(shipped):
    hasty = one_die("integration: 80 us")
    assert hasty.parts["integration"] < shipped.parts["integration"] / 2
    assert "precision is MISSED" in hasty.verdict(shipped.seconds)


def test_a_result_that_is_withheld_is_no_precision():
    truth = [{"name": "r", "test": test, "value": 1.0} for test in ("easy", "hard")]
    rows = [truth[0], truth[1] | {"value": None}]
    assert not judge(Need("r", 0.1), rows, truth).holds
    assert judge(Need("r", 0.1, may_withhold="hard"), rows, truth).holds
    assert not judge(Need("other", 0.1), rows, truth).holds


def test_the_plain_station_has_the_drivers_of_init_and_is_slower(shipped):
    plain = as_init_writes("sim_hp4156", Path())
    ours, inits = (
        yaml.safe_load(path.read_text(encoding="utf-8"))["instruments"]
        for path in (Path(plain), ROOT / "testexec/api/template/station.yaml")
    )
    assert [each["driver"] for each in ours.values()] == [each["driver"] for each in inits.values()]
    assert ours["prober"]["options"].keys() - inits["prober"]["options"] <= {"subsite_step_um"}
    assert one_die(station=plain).seconds > shipped.seconds


def test_talk_that_a_conversion_hides_is_not_counted():
    clock = ModelledClock()
    clock.note_conversion(0, 3)
    clock.talk(1)
    clock.note_conversion(1, 4)
    clock.advance_to(3.5)
    clock.talk(2)
    assert (clock.now, clock.converting, clock.talking) == (5.5, 4, 1.5)


@pytest.mark.parametrize("reading", ["{i: F}", "{i: F, range: 100 pA}", "{i: F, range: 10 pA}"])
def test_the_estimate_counts_the_slow_ranges_where_the_recipe_shows_them(reading):
    steps = ["- switch: {ground: C}", "- force: {F: {v: 0 V, limit: 1 mA}}"]
    recipe = divider([*steps, f"- {{measure: {{x: {reading}}}, integration: 100 ms, repeat: 30}}"])
    taken = testexec.run_lot(recipe)["tester_seconds"]
    assert testexec.check(recipe)["tester_seconds"] == pytest.approx(taken, rel=0.05)
