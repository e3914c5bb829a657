"""Kills and injected faults, a few for `make test` and many for `make validate`."""

import random
import subprocess
import time
from collections import Counter
from dataclasses import dataclass, field
from unittest import mock

import numpy as np

import testexec
from sim_instruments.bench.needles import Needles
from testexec.store.curves import curves
from testexec.store.database import Database
from tests.capacitors import biased_junction, junction_and_ring
from tests.direct import a_2600_beside_a_4156, beside_a_4156
from tests.matrices import small_matrix
from tests.modes import own_modes
from tests.pairs import one_pair
from tests.support import (
    COMMAND,
    divider,
    edited_copy,
    prober_station,
    scpi_station,
    sql,
    station_on,
    wait_for,
    write,
)

# By unit: several times the noise, and far less than two dies or two ranges differ by.
_NOISE = {"V": 100e-6, "A": 5e-12, "": 3e-3, "Hz": 1.0, "F": 2e-15, "S": 2e-9}
_SHARE = 2e-3  # of a sweep's peak
_SIGMAS_APART = 5 * 2**0.5  # two runs' readings differ by more once in two million
_SLOW_CHANCES = (0.3, 0, 1)
_PAIRS = ("hg_0p6x3", "hg_0p6x5p4", "hg_0p6x10p2")


@dataclass
class Scenario:
    recipe: str
    chance: float  # of each fault at each message
    options: dict = field(default_factory=dict)
    # A current that is forced from an earlier result takes on that result's scatter.
    ampere_share: float = _SHARE
    # By name, the sigma between clean runs of readings that are noisier than `_NOISE` allows.
    sigmas: dict = field(default_factory=dict)


def _substrate(vna):
    one = ("for_each: devices", "for_each: {device: [ring_tap], sweeps: [1]}")
    options = {"station": f"sim_{vna}", "sites": 2, "variables": {"points": 51, "f_stop": "3 GHz"}}
    return Scenario(edited_copy("sequences/substrate.yaml", one), 1.5e-3, options)


def _pairs(station, chance=6e-4):
    """The shipped recipe reads the load too briefly for two runs to agree within `_NOISE`."""
    slower = ", ".join(f"{pair}: {{integration: 20 ms}}" for pair in _PAIRS)
    recipe = write("pairs.yaml", f"include: diffpair\ntuned: {{{slower}}}")
    return Scenario(recipe, chance, {"station": station, "wafers": 2, "sites": 2})


def _gummel_pair():
    return Scenario(one_pair("bipolar", "bipolar_2x2"), 6e-4, {"station": "sim_s450", "sites": 2})


def _matrix(station):
    return Scenario(small_matrix(), 3e-4, {"station": station, "sites": 1}, ampere_share=0.01)


def _bandgap():
    quick = write("quick.yaml", "include: bandgap\nsoak: {band: 0.1 K, hold: 90 s}")
    variables = {"rounds": 2, "t_min": "10 C", "t_max": "40 C", "t_step": "15 K"}
    return Scenario(quick, 3e-4, {"sites": 1, "variables": variables})


def _cabled(station):
    """B floats, is grounded and floats again."""
    steps = ["- switch: {ground: C}", "- force: {A: {v: 2 V, limit: 10 mA}}"]
    steps += ["- measure: {i1: {i: A}}", "- switch: {ground: B}", "- measure: {i2: {i: A}}"]
    steps += ["- switch: {float: B}", "- measure: {i3: {i: A}}", "- measure: {v: {v: B}}"]
    steps += ["- sweep: {pad: A, v: {start: 1 V, stop: 2 V, points: 4}, limit: 10 mA}"]
    return Scenario(divider([*steps, "  measure: {i: {i: A}}"]), 1.5e-3, {"station": station})


def _pulsed(station):
    steps = ["- switch: {ground: C}", "- force: {A: {v: 2 V, limit: 1 mA}}"]
    steps += ["- measure: {v: {v: B}}"]
    steps += ["- sweep: {pad: A, v: {start: 1 V, stop: 3 V, points: 3}, limit: 1 mA}"]
    steps += ["  pulse: {pad: A, base: 0.5 V, width: 2 ms, period: 50 ms}"]
    return Scenario(divider([*steps, "  measure: {i: {i: A}}"]), 1.5e-3, {"station": station})


def _capacitance(meter):
    """With no thermal chuck, whose soak would meet nearly all the faults and never end."""
    own = ("keysight_e4980", meter)
    unheated = [("\nthermal:", "\n#"), ("  chuck: {", "#"), ("pt100: 101, ", "")]
    station = station_on("sim_pcm", "pcm_rack", [own, *unheated], [own])
    return Scenario(junction_and_ring(), 1.5e-3, {"station": station})


def _on_a_b1500(recipe, **sigmas):
    return Scenario(recipe, 1.5e-3, {"station": "sim_b1500"}, sigmas=sigmas)


SCENARIOS = {
    "direct": lambda: _cabled("sim_direct"),
    "two_boxes": lambda: _cabled(beside_a_4156(pin=2)),
    "two_boxes_swept": lambda: _cabled(beside_a_4156(pin=1)),
    "cabled_2600": lambda: _cabled(a_2600_beside_a_4156()),
    "hp4156": lambda: _pairs(scpi_station()),
    "hp4156_flex": lambda: _pairs("sim_hp4156"),
    "keithley4200": lambda: _pairs("sim_4200", 2e-4),
    "keithley2600": lambda: _pairs("sim_2600"),
    "keysight_b1500": lambda: _pairs("sim_b1500", 3e-4),
    "b1500_capacitance": lambda: _on_a_b1500(biased_junction(), g=8e-10),
    "b1500_modes": lambda: _on_a_b1500(own_modes(), pulsed=1.3e-6),
    "pulsed_4156": lambda: _pulsed("sim_hp4156"),
    "pulsed_2600": lambda: _pulsed("sim_2600"),
    "s450": lambda: _pairs("sim_s450", 3e-4),
    "s450_staying_on": _gummel_pair,
    "sentio": lambda: _pairs(prober_station("sentio")),
    "velox": lambda: _pairs(prober_station("velox")),
    "accretech_uf": lambda: _pairs("sim_uf200"),
    "hp8110a": lambda: _matrix("sim_matrix"),
    "hp34907a": lambda: _matrix("sim_matrix_dio"),
    "keysight_e4980": lambda: _capacitance("keysight_e4980"),
    "hp4284a": lambda: _capacitance("hp4284a"),
    "thermal": _bandgap,
    **{vna: lambda vna=vna: _substrate(vna) for vna in ("hp8510c", "hp8720", "hp8753", "pna")},
}


def _readings(run, every_attempt):
    with Database("testexec.db", create=False) as database:
        for curve in curves(database, run, every_attempt):
            key = *curve.visit.site.values(), *(curve.row[k] for k in ("test", "device", "step"))
            for name, values in curve.values.items():
                yield (*key, name), values, curve.units[name]


def _wrong_readings(run, undisturbed, ampere_share, sigmas=None):
    """Of every attempt, superseded ones too."""
    for key, values, unit in _readings(run, every_attempt=True):
        if (expected := undisturbed.get(key)) is None:  # a branch that the clean run did not take
            yield key, values, None
            continue
        share = ampere_share if unit == "A" else _SHARE
        noise = max(_NOISE[unit], _SIGMAS_APART * (sigmas or {}).get(key[-1], 0))
        allowed = noise + share * np.nanmax(np.abs(expected), initial=0)
        if (np.abs(values - expected) > allowed).any():
            yield key, values, expected


def readings_of(run):
    return {key: values for key, values, _ in _readings(run["run"], every_attempt=False)}


def assert_same_readings(run, reference):
    """Within noise, and flagged at the same points."""
    found, expected = readings_of(run), readings_of(reference)
    assert found.keys() == expected.keys()
    assert any(np.isfinite(values).any() for values in found.values())
    assert [key for key in found if (np.isnan(found[key]) != np.isnan(expected[key])).any()] == []
    assert list(_wrong_readings(run["run"], expected, _SHARE)) == []


class _CleanRuns:
    """Each touchdown at a site has its own contact resistance, which moves a two-wire voltage by
    millivolts. So there is a clean run for first touchdowns, one for second ones, and so on."""

    def __init__(self, scenario, one_rack):
        self._scenario, self._one_rack, self._readings = scenario, one_rack, []
        self.first = self._add()

    def wrong_in(self, run, touchdowns):
        """The readings that agree with no clean run, up to that many touchdowns at a site."""
        allowances, wrong = (self._scenario.ampere_share, self._scenario.sigmas), None
        for earlier in range(touchdowns):
            if earlier == len(self._readings):
                self._add()
            found = _wrong_readings(run, self._readings[earlier], *allowances)
            own = {(key, values.tobytes()): (key, values, clean) for key, values, clean in found}
            wrong = own if wrong is None else {k: each for k, each in wrong.items() if k in own}
            if not wrong:
                break
        return list(wrong.values())

    def _add(self):
        def after_earlier_ones(needles, *place, land=Needles.land):
            for _ in range(len(self._readings) + 1):
                land(needles, *place)

        self._one_rack.clear()
        with mock.patch.object(Needles, "land", after_earlier_ones):
            run = testexec.run_lot(self._scenario.recipe, **self._scenario.options)
        self._readings.append(readings_of(run))
        return run


def fault_campaign(name, one_rack, faults_wanted):
    """Returns the faults that were injected, and counts of what came of them.

    Instruments are slow throughout, by turns more and less often. That is not counted as a fault.
    """
    scenario, injected, outcomes = SCENARIOS[name](), Counter(), Counter()
    clean = _CleanRuns(scenario, one_rack)
    while injected.total() < faults_wanted:
        one_rack.clear()
        slow = _SLOW_CHANCES[outcomes["runs"] % len(_SLOW_CHANCES)]
        faults = [f"all={scenario.chance:f}", f"slow={slow}", f"seed={outcomes['runs']}"]
        summary = _carried_through(scenario, faults, one_rack, outcomes)
        bench = one_rack[0].bench
        state = bench.state()
        assert (state["violations"], state["sources_on"], state["in_contact"]) == ([], [], False)
        is_whole = summary["sites"] == clean.first["sites"]
        assert is_whole or "error correction is off" in summary["error"]
        touchdowns = max(bench._needles._visits.values(), default=1)
        assert clean.wrong_in(summary["run"], touchdowns) == [], faults
        outcomes["runs"] += 1
        for kind, count in state["faults"].items():
            if kind.startswith("slow@"):
                outcomes["slow commands"] += count
            else:
                injected[kind] += count
    return injected, outcomes


def _carried_through(scenario, faults, one_rack, outcomes):
    try:
        return testexec.run_lot(scenario.recipe, faults=faults, **scenario.options)
    except testexec.RunError as error:
        reason = str(error)
    for _ in range(10):
        if "error correction is off" in reason:  # a reset has cost the calibration
            outcomes["left to the operator"] += 1
            return testexec.list_runs()[0]
        outcomes["resumed"] += 1
        state = one_rack[0].bench.state()
        assert not (state["sources_on"] or state["in_contact"]) or "MAY NOT BE SAFE" in reason
        try:
            return testexec.resume("last")
        except testexec.RunError as error:
            reason = str(error)
    raise AssertionError(f"{faults}: {reason}")


def kill_and_resume(bench, arguments, kills, seed, longest):
    """Kills a lot and its resumptions at random moments, and yields after each kill."""
    chance, made = random.Random(seed), 0
    command = [*COMMAND, "run", *arguments, "--station", bench.station]
    while True:
        passes = _passes()
        with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
            if made == kills:
                assert process.wait(timeout=600) == 0
                return
            wait_for(lambda before=passes: _passes() > before, "the run to start")
            time.sleep(chance.uniform(0, longest))
            process.kill()
        if (status := testexec.list_runs()[0]["status"]) == "completed":
            return
        assert status == "interrupted"
        made, command = made + 1, [*COMMAND, "resume", "last"]
        yield


def _passes():
    return sql("SELECT count(*) FROM extractions")[0][0] if testexec.list_runs() else 0


def assert_kills_lose_little(bench, arguments, kills, seed, longest):
    """Returns the measurements lost at each kill. Every other kill is followed by `safe`."""
    lost = [0]
    for _ in kill_and_resume(bench, arguments, kills, seed, longest):
        if len(lost) % 2:
            testexec.make_safe(station=bench.station)
            state = bench.state()
            assert (state["sources_on"], state["in_contact"]) == ([], False)
        stored = sum(run["measurements"] for run in testexec.list_runs())
        lost.append(bench.state()["measurements"] - stored)
    each = np.diff(lost).tolist()
    assert set(each) <= {0, 1}
    twice = "SELECT 1 FROM visits WHERE finished_at NOT NULL GROUP BY run, wafer, x, y, temp_c"
    assert sql(f"{twice} HAVING sum(again IS NULL) != 1") == []
    return each
