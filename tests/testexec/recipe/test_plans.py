import json
from pathlib import Path

import pytest

import testexec
from drivers.by_host import Host
from testexec.evaluate.replay import judge_again
from testexec.store.database import Database
from tests.plans import HEADINGS, planned
from tests.support import bench_rows, cli, fail_on_call, problems_of, sql, truth_of, write

AB = "IAB,low,amps,hi=A lo=B,v=1 V,µA,0.9,1,1.1,5"
PN = "I-PN,high,amps,hi=P lo=N,v=15 V,uA,1,,2,6"


def values(rows):
    return {row["name"]: row["value"] for row in rows if (row["x"], row["y"]) == (0, 0)}


def test_each_row_gives_one_result_of_its_name_in_base_units():
    recipe = planned(
        AB,
        PN,
        "BOTH,low,AMPS,hi=a lo=B+C,v=vdd; width=10 um,nA/µm,140,150,160,",
        "RAC,low,amps,hi=A lo=C,v=1 V; result=r,Mohm,3,,3.5,7",
        "RATIO,,formula,,value=IAB / x; x=I-PN,,0.6,,0.7,8",
        "TWICE,,formula,,value=2 * RATIO * RAC,kohm,,,,",
    )
    run = testexec.run_lot(recipe)["run"]
    rows = testexec.get_results(run)
    expected = {"IAB": 1e-6, "I-PN": 1.5e-6, "BOTH": 0.15, "RAC": 4e6, "RATIO": 2 / 3}
    assert values(rows) == pytest.approx(expected | {"TWICE": 16e6 / 3}, rel=5e-3)
    assert len(rows) == 12
    assert all(row["test"] == row["name"] for row in rows)
    assert {row["name"] for row in rows if row.get("verdict") == "fail"} == {"RAC"}
    assert next((r["min"], r["max"]) for r in rows if r["name"] == "IAB") == (0.9e-6, 1.1e-6)
    assert sql("select soft_bin from visits") == [(7,), (7,)]
    for name in ("plan.csv", "own/amps.yaml", "high.yaml"):
        Path(name).unlink()
    testexec.extract_again(run)
    assert values(testexec.get_results(run)) == values(rows)


def test_each_module_has_its_own_ratings():
    (problem,) = problems_of(planned(PN, AB.replace("v=1 V", "v=15 V")))
    assert problem.startswith(
        "plan.csv:3: column settings, by amps.yaml:13: the level 15 V is beyond"
    )


def test_each_module_is_touched_once_and_harm_comes_last(racks):
    more = "tests: [{name: last, subsite: low, use: amps, pads: {hi: A, lo: C}, settings: {v: 1}}]"
    recipe = planned("KILL,low,burn,hi=A lo=B,v=1.5 V,,,,,", PN, AB, more=more)
    assert testexec.check(recipe)["tests"] == ["IAB", "last", "KILL", "I-PN"]
    testexec.run_lot(recipe, sites=1)
    assert racks[0].bench.touchdowns == 2


def test_modules_that_the_card_reaches_at_once_share_a_touchdown(racks):
    recipe = planned(
        "KILL,low,burn,hi=A lo=B,v=1.5 V,,,,,", PN, "NEAR,near,amps,hi=X lo=Y,v=1 V,,,,,"
    )
    pads = "{X: {pin: 1, max_v: 1.5 V, max_i: 20 mA}, Y: {pin: 3, max_v: 1.5 V, max_i: 20 mA}}"
    text = Path(recipe).read_text("utf-8").replace("subsites: {", "subsites: {near: [0 um, 0 um], ")
    write(recipe, text.replace("modules:", f"modules:\n  near: {{pads: {pads}}}"))
    assert testexec.check(recipe)["tests"] == ["NEAR", "KILL", "I-PN"]
    rows = testexec.get_results(testexec.run_lot(recipe, sites=1)["run"])
    assert (rows[0]["value"], racks[0].bench.touchdowns) == (pytest.approx(25e-8, rel=0.01), 2)


def test_a_row_for_information_never_fails_a_die():
    recipe = planned(
        AB,
        "OUT,low,amps,hi=A lo=C,v=1 V,uA,5,,6,info",
        "NONE,,formula,,value=log(-IAB / 1 uA),,,,,",
    )
    rows = {row["name"]: row for row in testexec.get_results(testexec.run_lot(recipe)["run"])}
    assert (rows["OUT"]["verdict"], rows["NONE"]["value"]) == ("warn", None)
    testexec.extract_again("last")
    assert sql("select soft_bin from visits") == [(1,), (1,)]


def test_a_test_can_name_its_own_temperature_and_harm_still_comes_last():
    recipe = planned(
        "KILL,low,burn,hi=A lo=B,v=1 V,,,,,",
        "HOT,low,amps,hi=A lo=B,v=1 V; temperature=85 C,,,,,",
        "RISE,,formula,,value=HOT / KILL,,0.9,,1.1,",
    )
    assert testexec.check(recipe, station="sim_thermal")["temperatures"][0] == 85
    run = testexec.run_lot(recipe, station="sim_thermal", sites=1)["run"]
    before = testexec.get_results(run)
    assert [row["name"] for row in before] == ["HOT", "KILL", "RISE"]
    assert before[0]["temp_c"] == 85
    testexec.extract_again(run)
    assert values(testexec.get_results(run)) == values(before)
    (problem,) = problems_of(recipe)
    assert problem.startswith("plan.csv:3: column settings: the recipe asks for 85 °C")
    assert list(bench_rows(recipe, tests=["K*"])) == ["KILL"]


def test_a_formula_brings_the_tests_that_it_uses():
    recipe = planned(AB, PN, "HALF,,formula,,value=IAB / 2,uA,,,,")
    assert bench_rows(recipe, tests=["HALF"]).keys() == {"IAB", "HALF"}


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("amps", "amsp", "column test: unknown standard test 'amsp'. Did you mean 'amps'?"),
        ("low", "lwo", "column module: unknown sub-site 'lwo'"),
        ("low", "", "this test names no module"),
        ("lo=B", "lo=P", "column pads: unknown pad 'P'"),
        ("lo=B", "lo=A", "column pads: hi and lo are on the same pad"),
        ("hi=A", "hi=A+C", "column pads: hi must be on one pad"),
        (" lo=B", "", "column pads: amps needs a pad for lo"),
        ("hi=A lo=B", "A B", "column pads: it cannot be read"),
        ("v=1 V", "v=1 A", "column settings: "),
        ("v=1 V", "", "column settings: amps needs the setting v"),
        ("v=1 V", "v=1 V; wdth=1 um", "column settings: unknown setting of amps 'wdth'"),
        ("v=1 V", "v=1 V; v=2 V", "column settings: 'v' is given twice"),
        ("µA", "mV", "column unit: the result is in A, and cannot be shown in mV"),
        ("0.9,1,1.1", "1.2,,1.1", "column min: min is above max"),
        ("0.9,1,1.1", "0.9,2,1.1", "column target: it lies outside min and max"),
        ("0.9,", "abc,", "column min: unknown variable 'abc'"),
        (",5", ",1", "column bin: 'bin' is not valid"),
        (",5", ",5,6", "more cells than there are headings"),
        ("IAB", "", "column name: it is empty"),
        ("IAB", "I-PN", "column name: two tests are called I-PN"),
    ],
)
def test_an_error_names_the_row_and_the_column(old, new, words):
    (problem,) = problems_of(planned(PN, AB.replace(old, new, 1)))
    assert problem.startswith("plan.csv:3: ")
    assert words in problem


@pytest.mark.parametrize("heading", ["mni", "floor"])
def test_a_limit_under_an_unknown_heading_is_not_dropped(heading):
    (problem,) = problems_of(planned(AB, headings=HEADINGS.replace("min", heading)))
    assert f"plan.csv:1: unknown column '{heading}'. Did you mean 'min'?" in problem


def limits_of(recipe):
    row = bench_rows(recipe)["IAB"]
    return row["min"], row["max"], row["value"] == pytest.approx(1e-6, rel=5e-3)


def test_nanoamperes_are_a_unit_and_no_empty_cell():
    row = bench_rows(planned("I,low,amps,hi=A lo=B,v=1 V,nA,NA,n/a,500,4"))["I"]
    assert (row["max"], row["verdict"]) == (pytest.approx(5e-7), "fail")
    assert "column unit" in problems_of(planned("I,low,amps,hi=A lo=B,v=1 V,NA,,,500,4"))[0]


def test_a_ratio_is_shown_in_per_cent_by_following_the_remedy():
    rows = "A,low,amps,hi=A lo=B,v=1 V", "B,low,amps,hi=A lo=C,v=1 V"
    assert "* 100 %" in problems_of(planned(*rows, "D,,formula,,value=(A - B) / A,%,,,80"))[0]
    found = bench_rows(planned(*rows, "D,,formula,,value=(A - B) / A * 100 %,%,,,80"))["D"]
    assert (found["value"], found["verdict"]) == (pytest.approx(75, abs=0.2), "pass")


def test_a_formula_takes_a_dash_for_a_minus_and_names_the_row_that_was_meant():
    assert bench_rows(planned(AB, "D,,formula,,value=1 A \u2013 IAB"))["D"]["value"] < 1
    assert "'IAB'?" in problems_of(planned(AB, "D,,formula,,value=2 * IAC"))[0]


def test_a_row_can_run_once_a_wafer():
    recipe = planned(
        "A,low,amps,hi=A lo=B,v=1 V; once_per=wafer,uA,0,,2", "B,low,amps,hi=A lo=C,v=1 V"
    )
    write(recipe, Path(recipe).read_text() + "production: {sites_passing: 2/3}\n")
    run = testexec.run_lot(recipe, wafers=2)
    assert [row["name"] for row in testexec.get_results(run["run"])] == ["A", "B", "B"] * 2
    assert (run["good_dies"], run["disposition"]) == (4, "pass")


@pytest.mark.parametrize("place", [1, 2, 3])
def test_rows_that_share_a_reading_survive_a_stop_at_any_point(place, monkeypatch):
    rows = ("I,low,amps,hi=A lo=B,v=1 V", "J,low,amps,hi=A lo=C,v=1 V")
    recipe = planned(*rows, "R,low,amps,hi=A lo=B,v=1 V; result=r")
    with monkeypatch.context() as patch:
        fail_on_call(patch, Host, "acquire", place + 1, KeyboardInterrupt())
        with pytest.raises((testexec.RunError, KeyboardInterrupt)):
            testexec.run_lot(recipe)
    run = testexec.resume("last")["run"]
    for _ in range(2):
        found = {(row["x"], row["name"]): row["value"] for row in testexec.get_results(run)}
        assert [found[x, "I"] * found[x, "R"] for x in (0, 1)] == pytest.approx([1, 1], rel=1e-9)
        testexec.extract_again(run)


def test_a_plan_as_a_european_spreadsheet_saves_it():
    recipe = planned()
    lines = [
        "Plan of process X;;;",
        "Parameter;Test;Module;Comment;Pads;Settings;LSL;USL;Units",
        "# resistors",
        'IAB;amps;low;any words;hi = A, lo = B;"v=1,0 V; settle=0,1 s";0,9;1,1 µA;µA',
        ";;;;;;;;",
    ]
    Path("plan.csv").write_bytes("\r\n".join(lines).encode("cp1252"))
    assert limits_of(recipe) == (0.9e-6, 1.1e-6, True)


def test_a_plan_in_a_workbook():
    from openpyxl import Workbook

    recipe, book = planned(plan="plan.xlsx"), Workbook()
    book.active.append(["Remarks"])
    sheet = book.create_sheet("DC")
    sheet.append(HEADINGS.split(","))
    sheet.append([*AB.split(",")[:6], 0.9, 1, 1.1, 5.0])
    book.save("plan.xlsx")
    assert limits_of(recipe) == (0.9e-6, 1.1e-6, True)
    sheet["C2"] = "nothing"
    book.save("plan.xlsx")
    assert problems_of(recipe)[0].startswith("plan.xlsx:2: sheet DC, column test: ")


def test_a_limit_that_the_compliance_hides_is_warned_of():
    (warning,) = testexec.check(planned("BIG,low,amps,hi=A lo=B,v=1 V,mA,,,50,"))["warnings"]
    assert (warning["test"], warning["file"], warning["line"]) == ("BIG", "plan.csv", 2)


def test_the_command_lists_and_shows_standard_tests():
    planned()
    listed = json.loads(cli("tests", "--library", "own", "--json").stdout)["tests"]
    own = next(each for each in listed if each["name"] == "amps")
    assert (list(own["terminals"]), own["results"]) == (["hi", "lo"], ["current", "r"])
    assert "name,module,test,pads" in cli("tests", "leakage").stdout
    write("own/amps.yaml", "description: x")
    with pytest.raises(testexec.InputError, match=r"amps.yaml:1: 'method' is missing"):
        testexec.list_tests(library=["own"])


def test_new_limits_judge_a_stored_lot_again_and_both_verdicts_are_kept():
    recipe = planned(AB, PN, more="production: {sites_passing: 1/2}")
    run = testexec.run_lot(recipe)
    assert run["disposition"] == "pass"
    write("new.csv", "name;unit;min;max;bin\nIAB;nA;100;900;9")
    assert testexec.extract_again("last", limits="new.csv")["disposition"] == "hold"
    testexec.retest("last", 1, (0, 0))
    testexec.extract_again("last")
    found = {(r["name"], r["verdict"], r["first_verdict"]) for r in testexec.get_results("last")}
    assert found == {("IAB", "fail", "pass"), ("I-PN", "pass", "pass")}
    assert sql("select soft_bin from visits") == [(9,)] * 3
    write("new.yaml", "IAB.IAB: {max: 1 nA, information: true}")
    assert testexec.extract_again("last", limits="new.yaml")["disposition"] == "pass"
    for text, words in (("IBA,nA,1", "2: unknown result 'IBA'"), ("IAB,V,1", "2: column unit")):
        with pytest.raises(testexec.InputError, match=f"new.csv:{words}"):
            testexec.extract_again("last", limits=write("new.csv", f"name,unit,max\n{text}"))


@pytest.mark.parametrize(
    ("rule", "disposition"), [("1/2", "pass"), ("51 %", "hold"), ("2", "hold")]
)
def test_sites_pass_each_parameter_and_need_not_be_the_same(rule, disposition):
    run = testexec.run_lot(planned(AB, PN, more=f"production: {{sites_passing: {rule}}}"))["run"]
    for name, x in (("IAB", 0), ("I-PN", 1)):
        sql(f"update results set verdict = 'fail', bin = 5 where name = '{name}' and x = {x}")
    with Database("testexec.db", create=False) as database:
        judge_again(database, run)
    assert sql("select good_dies, disposition from wafers") == [(0, disposition)]
    page = testexec.write_report(run, "report.html").read_text(encoding="utf-8")
    verdict = "<td>pass" if disposition == "pass" else '<td class="bad">FAIL'
    assert f"<td>IAB</td>{verdict}</td><td>µA</td><td>0.9</td><td>1</td><td>1.1</td>" in page
    assert page.index("<h2>Acceptance") == page.index("<h2")


def test_a_formulas_truth_is_listed_and_a_slip_in_one_has_its_own_line():
    recipe = planned(AB, PN, "TWICE,,formula,,value=2 * IAB")
    process = (
        Path("process.yaml").read_text() + "      truth:\n        TWICE: {value: 2e-6, unit: A}\n"
    )
    write("process.yaml", process)
    assert [(row["test"], row["value"]) for row in truth_of(recipe, sites=1).values()] == [
        ("TWICE", 2e-6)
    ]
    write("process.yaml", process.replace("2e-6", "2 * unknown"))
    assert f"process.yaml:{len(process.splitlines())}:" in problems_of(recipe)[0]


def test_a_test_of_ones_own_is_shown_by_following_the_remedy():
    planned(AB)
    assert "--library" in cli("tests", "amps").stderr
    assert "hi=HI lo=LO,v=..." in cli("tests", "amps", "--library", "own").stdout
