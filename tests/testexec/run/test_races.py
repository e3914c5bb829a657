"""No instrument is spoken to, and no wait begins, while another has yet to act."""

import re

import pytest

import testexec
from drivers.flex.analyzer import FlexAnalyzer
from drivers.keithley2400 import Keithley2400
from drivers.roles import SourceMeter
from sim_instruments.instruments.instrument import SimInstrument
from tests.campaigns import SCENARIOS, Scenario, assert_same_readings
from tests.support import MOS_EXAMPLE, ROOT, edited_copy, served

# These change no output. If they are late, so is a reading, which is fetched before a level moves.
BEGINS_A_READING = re.compile(rb":(INIT|SENS:FUNC '|SENS:\w+:NPLC|SYST:AZER)[^;]*$")
S450 = {"station": "sim_s450", "sites": 1}


def _unread_matrix():
    blind = ("keithley707a,", "keithley707a, options: {read_back: false, read_errors: false},")
    return Scenario("diffpair", 0, {"station": edited_copy("config/stations/sim_s450.yaml", blind)})


CASES = SCENARIOS | {
    "sweep": lambda: Scenario(MOS_EXAMPLE, 0, S450),
    "routine": lambda: Scenario(ROOT / "examples" / "routine" / "recipe.yaml", 0, S450),
    "unread matrix": _unread_matrix,
}


@pytest.fixture
def overtaken(monkeypatch):
    """Each instrument that had a write waiting, with the one that was addressed meanwhile."""
    found, receive = set(), SimInstrument.receive
    only_reading = set()

    def watching(instrument, message, *rest):
        if message != b"TIME?":
            behind = instrument.bench.backlog.behind
            found.update(
                (name, instrument.name) for name in behind - only_reading - {instrument.name}
            )
            if not BEGINS_A_READING.match(message):
                only_reading.discard(instrument.name)
            elif instrument.name not in behind:
                only_reading.add(instrument.name)
        return receive(instrument, message, *rest)

    monkeypatch.setattr(SimInstrument, "receive", watching)
    return found


@pytest.mark.parametrize("name", CASES)
def test_each_instrument_has_acted_before_anything_else_happens(
    name, overtaken, racks, monkeypatch
):
    # Settings that are sent ahead change no output, and the fault campaign runs with them.
    monkeypatch.setattr(FlexAnalyzer, "anticipate", lambda *_: None)
    case = CASES[name]()
    testexec.run_lot(case.recipe, faults=["slow=1"], **case.options | {"sites": 1, "wafers": 1})
    assert racks[0].bench.state()["faults"]
    # That prober tells of a command's end by its status byte, so the host waits between polls.
    assert overtaken == ({("prober", "control")} if name == "accretech_uf" else set())
    assert racks[0].bench.backlog.behind == set()


def test_a_source_meter_whose_driver_only_writes_is_waited_for(overtaken, monkeypatch):
    monkeypatch.setattr(Keithley2400, "finish", SourceMeter.finish)
    testexec.run_lot(MOS_EXAMPLE, faults=["slow=1"], **S450)
    assert overtaken == set()


def test_slow_spoils_a_sweep_whose_levels_are_not_confirmed(monkeypatch):
    prompt = testexec.run_lot(MOS_EXAMPLE, **S450)
    monkeypatch.setattr(Keithley2400, "finish", lambda _: None)
    with pytest.raises(AssertionError):
        assert_same_readings(testexec.run_lot(MOS_EXAMPLE, faults=["slow=1"], **S450), prompt)


def test_pair_matching_reads_the_same_from_slow_instruments_over_tcp():
    in_process = testexec.run_lot("pair_matching", sites=1)
    with served("pair_matching", "--fault", "slow=0.3") as bench:
        over_tcp = testexec.run_lot("pair_matching", sites=1, station=bench.station)
        assert "slow@smu2" in bench.stop()["faults"]
    assert_same_readings(over_tcp, in_process)
