from pathlib import Path

import pytest

import testexec
from drivers.electroglas2001 import Electroglas2001
from sim_instruments.bench.faults import ALL
from tests.campaigns import fault_campaign
from tests.support import (
    assert_safe,
    cli,
    errors_against_truth,
    scpi_station,
    served,
    sql,
    truth_of,
)

# `make validate` takes every scenario, with a hundred faults each.
ANALYZERS = ("hp4156", "keithley4200", "keithley2600", "keysight_b1500", "s450", "direct")
OTHERS = ("sentio", "accretech_uf", "hp34907a", "keysight_e4980", "thermal", "pna")


@pytest.mark.parametrize("name", [*ANALYZERS, *OTHERS])
def test_a_few_faults_on_each_kind_of_driver(name, one_rack):
    assert fault_campaign(name, one_rack, 3)[1]["runs"]


def test_the_campaign_sees_what_a_driver_that_trusts_its_prober_would_store(one_rack, monkeypatch):
    move = Electroglas2001.move

    def stay_behind(prober, die, offset):
        move(prober, (1, 0) if one_rack[0].bench.faults else die, offset)

    monkeypatch.setattr(Electroglas2001, "move", stay_behind)
    with pytest.raises(AssertionError, match="all="):
        fault_campaign("hp4156_flex", one_rack, 1)


@pytest.mark.parametrize("kind", [kind for kind in ALL if kind not in ("overload", "slow")])
def test_each_kind_is_survived_and_stored(kind, racks):
    chance = {"move": 0.1, "stuck": 0.2, "ignored_limit": 0.3, "garbled": 0.012}.get(kind, 0.008)
    station = scpi_station(("probe_card", "retries: 10\nprobe_card"))  # faults come this thickly
    faults = [f"{kind}={chance}", "seed=1"]
    summary = testexec.run_lot("diffpair", sites=3, faults=faults, station=station)
    assert racks[0].bench.state()["faults"]
    assert sql("SELECT count(*) FROM events WHERE kind = 'fault'")[0][0]
    assert summary["sites"] == 3
    assert_safe(racks[0].bench)


def test_an_overload_is_flagged():
    testexec.run_lot("diffpair", sites=1, faults=["overload=1"])
    assert {row["value"] for row in testexec.get_results("last")} == {None}


def test_a_fault_that_stays_stops_the_run_safely_and_says_why(racks):
    with pytest.raises(testexec.RunError, match=r"COMP is .* that was sent"):
        testexec.run_lot("diffpair", faults=["ignored_limit@analyzer=1"], station=scpi_station())
    assert len(sql("SELECT * FROM events WHERE message LIKE '%retry%'")) == 3
    assert racks[0].bench.measurements == 0
    assert_safe(racks[0].bench)


@pytest.mark.parametrize("kind", ["disconnect", "late", "short"])
def test_faults_over_tcp_with_the_traffic_logged(kind):
    truth = truth_of("diffpair", sites=1)
    with served("diffpair", "--fault", f"{kind}=0.004") as bench:
        with Path(bench.station).open("a") as station:
            station.write("retries: 20\n")
        # When a client sees a fault depends on real time, so no seed fixes those that follow it.
        for _ in range(30):
            testexec.run_lot("diffpair", station=bench.station, sites=1, trace="bus.log")
            errors = errors_against_truth(testexec.get_results("last"), truth)
            assert max(map(abs, errors["delta_vbe"])) < 30e-6
            if sql("SELECT * FROM events WHERE kind = 'fault'") and bench.state()["faults"]:
                break
        else:
            pytest.fail(f"no run stored a {kind} fault")
        state = bench.stop()
    assert {fault.partition("@")[0] for fault in state["faults"]} == {kind}
    assert (state["violations"], state["sources_on"], state["in_contact"]) == ([], [], False)
    assert "> XE" in Path("bus.log").read_text()


@pytest.mark.parametrize("fault", ["timeout", "melt=0.1", "reset@nobody=0.1", "all=2"])
def test_a_fault_that_cannot_be_read_is_bad_input(fault):
    with pytest.raises(testexec.InputError, match="--fault"):
        testexec.run_lot("diffpair", faults=[fault])


def test_the_command_line_takes_faults_and_slots():
    options = (
        "--station",
        "sim_thermal",
        "--sites",
        1,
        "--slots",
        "3-4,9",
        "--set",
        "t_step=87.5 K",
    )
    faults = "--fault", "short@matrix=0.04", "--fault", "seed=1"
    done = cli("run", "gummel_temperature", *options, *faults)
    assert done.returncode == 0, done.stderr
    assert sql("SELECT wafer FROM wafers") == [(3,), (4,), (9,)]
    assert sql("SELECT count(*) FROM events WHERE kind = 'fault'")[0][0]
