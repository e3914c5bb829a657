import pickle
import re
import shutil
from pathlib import Path

import pytest

import testexec
from testexec.plan.plan import Selection, bind, make_plan
from testexec.plan.slips import slips_of
from testexec.recipe.load import LoadedRecipe
from tests import plans
from tests.support import DATA, ROOT, problems_of, station_on, write

SLIPS = DATA / "runs" / "slips"
HEAD = "name: r\nstructure: structure.yaml\nwafer_map: map.yaml\nprocess: process.yaml\ntests:\n"
GROUND, READ = "switch: {ground: LO}", "measure: {i: {i: HI}}"


@pytest.fixture(autouse=True)
def beside_the_slips():
    shutil.copytree(SLIPS, ".", dirs_exist_ok=True)


def recipe(steps, *keys):
    """One test on the 2 kohm resistor, whose steps start at line 9."""
    lines = ["  - name: t", "    subsite: resistor", "    steps:"]
    lines += [f"      - {step}" for step in steps] + [f"    {key}" for key in keys]
    return write("r.yaml", HEAD + "\n".join(lines) + "\n")


def limited(steps, formula, limit):
    return recipe(steps, f"results: {{x: '{formula}'}}", f"limits: {{x: {{{limit}}}}}")


def warnings_of(path):
    return testexec.check(path)["warnings"]


def edit(path, pattern, new):
    text, count = re.subn(pattern, new, Path(path).read_text("utf-8"), flags=re.MULTILINE)
    assert count
    write(path, text)


def verdicts(path):
    rows = testexec.get_results(testexec.run_lot(path, sites=1)["run"])
    return {row["test"]: row.get("verdict") for row in rows}


def volts(level="1 V", limit="1 mA"):
    return [GROUND, f"force: {{HI: {{v: {level}, limit: {limit}}}}}", READ]


def amperes(level="1 mA", limit="5 V", read="HI"):
    return [
        GROUND,
        f"force: {{HI: {{i: {level}, limit: {limit}}}}}",
        f"measure: {{v: {{v: {read}}}}}",
    ]


def swept(span):
    return [GROUND, f"{{sweep: {{pad: HI, v: {{{span}}}, limit: 1 mA}}, {READ}}}"]


def two_smus(high="10 mA", low="10 mA", read="HI"):
    force = f"force: {{HI: {{v: 1 V, limit: {high}}}, LO: {{v: 0 V, limit: {low}}}}}"
    return [force, f"measure: {{i: {{i: {read}}}}}"]


def test_each_of_the_usual_slips_is_named_with_its_line():
    found = warnings_of("slips.yaml")
    assert [(each["test"], each["line"]) for each in found] == [
        ("no_return", 9),
        ("no_subsite", 13),
        ("other_sign", 25),
        ("out_of_reach", 32),
    ]
    assert all(each.keys() == {"test", "message", "remedy", "file", "line"} for each in found)
    assert {Path(each["file"]).name for each in found} == {"slips.yaml"}


def test_following_the_remedies_finds_the_bridged_comb():
    assert verdicts("slips.yaml")["no_subsite"] == verdicts("slips.yaml")["other_sign"] == "pass"
    remedies = [each["remedy"] for each in warnings_of("slips.yaml")]
    switch = re.search("`(.*)`", remedies[0])[1].replace("PAD", "LO")
    edit("slips.yaml", r"(.*)(force: \{HI: \{v: 1 V, limit: 5 mA.*)", rf"\1{switch}\n\1\2")
    edit("slips.yaml", "name: no_subsite", f"\\g<0>\n    subsite: {remedies[1].split()[-1]}")
    edit("slips.yaml", r"\{max: 10 nA\}", re.search(r"\{.*\}", remedies[2])[0])
    edit("slips.yaml", "limit: 1 mA", "limit: " + re.search("to (.*?),", remedies[3])[1])
    assert testexec.check("slips.yaml", strict=True)["warnings"] == []
    after = verdicts("slips.yaml")
    assert (after["no_return"], after["other_sign"], after["out_of_reach"]) == (
        "pass",
        "fail",
        "fail",
    )
    assert after["no_subsite"] == "fail"


def test_strict_raises_the_warnings_as_problems():
    with pytest.raises(testexec.InputError) as caught:
        testexec.check("slips.yaml", strict=True)
    error = pickle.loads(pickle.dumps(caught.value))
    assert [problem.place.line for problem in error.problems] == [9, 13, 25, 32]


@pytest.mark.parametrize(
    "path",
    [
        *sorted(ROOT.glob("sequences/*.yaml")),
        *sorted(ROOT.glob("examples/*/recipe.yaml")),
        ROOT / "testexec" / "api" / "template" / "recipe.yaml",
        *(SLIPS / f"{name}.yaml" for name in ("bounds", "resistor", "careful")),
    ],
    ids=lambda path: f"{path.parent.name}/{path.stem}",
)
def test_shipped_and_careful_recipes_have_no_warnings(path):
    if path.name == "resistor.yaml":  # it leaves the map to the recipe that includes it
        path = write("resistor.yaml", path.read_text() + "\nwafer_map: sites_5\n")
    assert [str(slip) for slip in slips_of(make_plan(path, None, {}, Selection(sites=1)))] == []


def test_a_recipe_from_a_store_has_the_same_slips_without_lines():
    plan = make_plan("slips.yaml", None, {}, Selection())
    stored = LoadedRecipe.from_json(plan.recipe.to_json(), "run 1")
    slips = slips_of(bind(stored, plan.station.station.name, Selection(), []))
    assert [slip.message for slip in slips] == [slip.message for slip in slips_of(plan)]
    assert str(slips[0]).startswith("run 1: warning: test no_return: HI is forced")


FORCE = volts()[1]
NO_RETURN = {
    "negative": volts("-1 V")[1:],
    "current": amperes(level="100 uA")[1:],
    "sweep": swept("start: 0 V, stop: 1 V, points: 3")[1:],
    "list": swept("values: [0 V, 0.5 V, 1 V]")[1:],
    "loop": [f"{{for_each: {{u: [0.5 V, 1 V]}}, steps: [{volts('u')[1]}, {READ}]}}"],
    "floated again": [GROUND, FORCE, READ, "switch: {float: LO}", READ],
    "grounded too late": [FORCE, READ, GROUND, READ],
    "ground forced over": ["switch: {ground: HI}", FORCE, READ],
    "ground of an if": [FORCE, f"{{if: 1 > 0, steps: [{GROUND}, {READ}]}}", READ],
    "under an if": [*volts(), f"{{if: i > 0, steps: [switch: {{float: LO}}, {READ}]}}"],
    "sensed": [FORCE, "measure: {i: {i: HI}, v: {v: LO}}"],
    "0 A": [FORCE, "force: {LO: {i: 0 A, limit: 2 V}}", READ],
    "late level": [*volts(), "switch: {float: LO}", *volts("i * 1 kohm")[1:]],
}


@pytest.mark.parametrize("steps", NO_RETURN.values(), ids=NO_RETURN)
@pytest.mark.parametrize("remedy", [GROUND, "force: {LO: {v: 0 V, limit: 5 mA}}"])
def test_a_missing_return_is_found_once_and_either_remedy_mends_it(steps, remedy):
    (found,) = warnings_of(recipe(steps))
    assert found["message"].startswith("HI is forced with no return path")
    mended = [step.replace("switch: {float: LO}", remedy) for step in steps if "i: 0 A" not in step]
    assert warnings_of(recipe(mended if mended[0] == GROUND else [remedy, *mended])) == []


def test_a_slip_in_an_included_file_names_that_file():
    write("part.yaml", f"# Reads HI.\n- {FORCE}\n- {READ}\n")
    (found,) = warnings_of(recipe(["include: part.yaml"]))
    assert (Path(found["file"]).name, found["line"]) == ("part.yaml", 2)


@pytest.mark.parametrize(
    "steps",
    [
        two_smus(),
        ["switch: {ground: SNAKE}", FORCE, READ],
        ["force: {HI: {v: 0 V, limit: 1 mA}, LO: {i: 100 uA, limit: 2 V}}", READ],
        volts("0 V")[1:],
    ],
)
def test_whatever_may_be_a_return_is_taken_for_one(steps):
    assert warnings_of(recipe(steps)) == []


def test_a_missing_subsite_is_placed_at_its_own_entry_among_loops():
    write("part.yaml", "".join(f"- {step}\n" for step in volts()))
    entry = "  - {{name: $n, for_each: {{n: [{}]}}, {}steps: [include: part.yaml]}}\n"
    write("r.yaml", HEAD + entry.format("a, b", "subsite: comb, ") + entry.format("c, d", ""))
    assert [(w["test"], w["line"]) for w in warnings_of("r.yaml")] == [("c", 7), ("d", 7)]
    edit("map.yaml", r"resistor: \[0 um, 0 um\]", "resistor: [0 um, 600 um]")
    assert "sub-site at [0 um, 0 um]" in warnings_of("r.yaml")[0]["remedy"]


def test_needles_that_stay_where_they_are_need_no_subsite():
    plan = make_plan("slips.yaml", None, {}, Selection(tests=["no_subsite"], kind="bench"))
    assert slips_of(plan) == []


def test_a_slip_at_several_temperatures_is_given_once():
    edit("slips.yaml", "^tests:", "temperature: [25 C, 75 C]\ntests:")
    plan = make_plan("slips.yaml", "sim_thermal", {}, Selection())
    assert len(slips_of(plan)) == 4


NEVER_MET, HIDDEN, OTHER_SIGN = "can never meet", "can never fail its m", "other sign"
RAMP = "start: 0 V, stop: -1 V, points: 3"
LIMITS = [
    (volts(), "i", "min: 2 mA", NEVER_MET),
    (volts(), "i", "min: 2 mA, max: 8 mA", NEVER_MET),
    (volts(), "i", "valid: {min: 2 mA}", NEVER_MET),
    (volts("-1 V"), "i", "max: -2 mA", NEVER_MET),
    (volts("-1 V"), "-i", "min: 2 mA", NEVER_MET),
    (volts("-1 V"), "abs(i)", "min: 2 mA", NEVER_MET),
    (volts("-1 V"), "i", "min: 2 mA, magnitude: true", NEVER_MET),
    (volts("-1 V"), "i", "min: 100 uA", NEVER_MET),
    (volts("-1 V"), "1 V / i", "min: 1.9 kohm, max: 2.1 kohm", NEVER_MET),
    (volts(), "i / 10 um", "min: -600 uA/um, max: -380 uA/um", NEVER_MET),
    (volts(), "1 V / i", "min: 90 ohm, max: 110 ohm", NEVER_MET),
    (volts(), "i**2 * 2 kohm", "min: 5 mW", NEVER_MET),
    (amperes(), "v", "min: 15 V", NEVER_MET),
    (amperes("-1 mA"), "v", "min: 1 V", NEVER_MET),
    (amperes(read="[HI, LO]"), "v / 1 mA", "min: 6 kohm", NEVER_MET),
    (amperes(read="[TOP, BOTTOM]"), "v / 1 mA", "min: 6 kohm", NEVER_MET),
    (two_smus(low="1 mA"), "i", "min: 2 mA", NEVER_MET),
    (two_smus("1 mA", "1 mA"), "i", "min: 2 mA", NEVER_MET),
    (swept(RAMP), "min(i)", "max: -2 mA", NEVER_MET),
    (volts(), "i", "max: 1.1 mA", HIDDEN),
    (volts(), "i", "min: 0.1 mA, max: 3 mA", HIDDEN),
    (volts("-1 V"), "i", "min: -2 mA, max: 2 mA", HIDDEN),
    (volts("-1 V"), "i", "max: 2 mA, magnitude: true", HIDDEN),
    (volts(), "log10(abs(i) / 1 A)", "max: -2", HIDDEN),
    (volts(), "1 V / i", "min: 900 ohm", HIDDEN),
    (volts(), "1 V / abs(i)", "min: 500 ohm, max: 3 kohm", HIDDEN),
    (amperes(), "v", "min: 1 V, max: 6 V", HIDDEN),
    (swept(RAMP), "max(abs(i))", "max: 5 mA", HIDDEN),
    (volts("-1 V"), "i", "max: 10 nA", OTHER_SIGN),
    (volts(), "i", "min: -10 nA", OTHER_SIGN),
    (volts(), "-i", "max: 10 nA", OTHER_SIGN),
    (volts("-1 V"), "i / 100 um^2", "max: 1 pA/um^2", OTHER_SIGN),
    (volts("-1 V"), "i / 1 nA", "max: 10", OTHER_SIGN),
    (two_smus(read="LO"), "i", "max: 10 nA", OTHER_SIGN),
    (amperes("-1 mA"), "v", "max: 0.8 V", OTHER_SIGN),
    (swept(RAMP), "last(i)", "max: 10 nA", OTHER_SIGN),
    (swept("values: [-1 V, 1 V]"), "first(i)", "max: 10 nA", OTHER_SIGN),
    (swept("start: -1 V, stop: 0.5 V, points: 4"), "mean(i)", "max: 10 nA", OTHER_SIGN),
    ([*amperes(), *volts("-0.5 * v")], "i", "max: 10 nA", OTHER_SIGN),
    ([*volts("-1 V"), "let: {a: i}", "{if: i > 0, let: {a: 2 * i}}"], "a", "max: 1 nA", OTHER_SIGN),
]


def follow(remedy, path):
    if raised := re.search(r"raise the compliance of (.*) to (.*?),", remedy):
        for pad in raised[1].split(" and "):
            edit(
                path,
                rf"(\b{pad}[:,] (?:\{{[vi]: [^,]*|v: \{{.*?\}}), limit: )[^}}]*",
                rf"\g<1>{raised[2]}",
            )
    if limit := re.search(r"\{.*\}", remedy):
        edit(path, r"limits: .*", f"limits: {{x: {limit[0]}}}")


@pytest.mark.parametrize(("steps", "formula", "limit", "words"), LIMITS)
def test_a_useless_limit_is_found_and_its_remedy_mends_it(steps, formula, limit, words):
    (found,) = warnings_of(path := limited(steps, formula, limit))
    assert words in found["message"]
    assert found["line"] == 10 + len(steps)
    follow(found["remedy"], path)
    assert warnings_of(path) == []


def test_an_open_circuit_passes_a_resistance_that_has_only_a_max():
    path = limited(["switch: {ground: SNAKE}", *volts("1 mV")[1:]], "1 mV / i", "max: 3 kohm")
    (found,) = warnings_of(path)
    assert "open circuit" in found["message"]

    def tries():
        return {
            row["verdict"]
            for row in testexec.run_bench(path, (1, 0), repeat=12)["results"]
            if "verdict" in row
        }

    assert "pass" in tries()
    follow(found["remedy"], path)
    assert (warnings_of(path), tries()) == ([], {"fail"})


@pytest.mark.parametrize(
    ("steps", "formula", "limit", "words"),
    [
        (volts(), "abs(i)", "min: 0 A", "can never fail"),
        (volts(), "abs(i)", "max: -1 nA", "can never meet"),
        (volts(), "i", "min: 0.5 mA, max: 0.5 mA", "single value"),
        ([GROUND, FORCE, "measure: {v: {forced: HI}}"], "v", "max: 2 V", "not on what is forced"),
    ],
)
def test_a_limit_that_no_compliance_could_help(steps, formula, limit, words):
    (found,) = warnings_of(limited(steps, formula, limit))
    assert words in found["message"] + found["remedy"]
    assert "raise" not in found["remedy"]


@pytest.mark.parametrize(
    ("limit", "verdict"),
    [
        *(("max: 99 uA", "fail"), ("max: 100 uA", "fail"), ("max: 101 uA", None)),
        *(("min: 99 uA", "pass"), ("min: 100 uA", "pass"), ("min: 101 uA", None)),
    ],
)
def test_a_warning_is_given_just_where_a_clamped_reading_gets_no_verdict(limit, verdict):
    path = limited(volts(limit="100 uA"), "i", limit)
    assert (verdicts(path)["t"], len(warnings_of(path))) == (verdict, verdict is None)


def test_no_compliance_beyond_a_rating_is_advised():
    (found,) = warnings_of(limited(volts(), "i", "min: 60 mA"))
    assert found["remedy"].startswith("move the limit")


@pytest.mark.parametrize(
    ("limit", "words"), [("bin: 3", "no bounds"), ("min: 2 A, max: 1 A", "above")]
)
def test_a_limit_with_no_end_or_crossed_ends_is_refused(limit, words):
    (problem,) = problems_of(limited(volts(), "i", limit))
    assert words in problem


def b1500_alone():
    return station_on("sim_b1500", "b1500_rack", [("  IN7: meter", "#"), ("  IN8: meter", "#")])


def test_a_difference_that_two_smus_would_read_is_warned_of():
    found = testexec.check("diffpair", station=b1500_alone())["warnings"]
    # The load's drop has a range of volts, and is spared.
    assert {warning["message"].split()[0] for warning in found} == {"vo_a", "vo_b"}
    assert all("less another's" in warning["message"] for warning in found)
    for station in ("sim_b1500", "sim_hp4156", "sim_s450"):
        assert testexec.check("diffpair", station=station)["warnings"] == []


def test_results_of_such_a_difference_say_so_and_claim_no_uncertainty(db):
    def claims(run):
        rows = testexec.get_results(run, db=db)
        assert {row["status"] for row in rows} == {"ok"}
        return {("less another's" in row.get("note", ""), bool(row["uncertainty"])) for row in rows}

    for station, expected in ((b1500_alone(), (True, False)), ("sim_b1500", (False, True))):
        run = testexec.run_lot("diffpair", station=station, sites=1, db=db)["run"]
        assert claims(run) == {expected}
        testexec.extract_again(run, db=db)
        assert claims(run) == {expected}


def test_so_do_results_that_are_fitted_over_temperature():
    alone = station_on("sim_thermal", "thermal_rack", [("  F: dmm", "#"), ("  G: dmm", "#")])
    steps = """
tests:
  - name: t
    subsite: low
    temperature: [27 C, 50 C, 70 C, 85 C]
    steps:
      - switch: {ground: C}
      - force: {B: {i: 0.2 uA, limit: 1.5 V}}
      - measure: {drop: {v: [B, A]}}
        settle: 100 ms
      - extract: {plugin: tcr, columns: {r: drop / 0.2 uA}}
"""
    write("process.yaml", plans.PROCESS)
    write("high.yaml", plans.HIGH)
    recipe = write("recipe.yaml", plans.RECIPE.replace("library: own\n", steps))
    for station, is_coarse in ((alone, True), ("sim_thermal", False)):
        testexec.run_lot(recipe, station=station, sites=1)
        (tc1,) = (row for row in testexec.get_results("last") if row["name"] == "tc1")
        assert ("less another's" in tc1.get("note", "")) == is_coarse
