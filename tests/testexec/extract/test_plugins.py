from pathlib import Path

import pytest

import testexec
from testexec.extract.registry import installed_plugins
from tests.support import bench_rows, divider, problems_of, write

PLUGIN = """
from testexec import Column, NoResult, Option, Plugin, Result

def compute(columns, options):
    {body}

PLUGIN = Plugin(
    name="ohm",
    columns=[Column("v", "V"), Column("i", "A")],
    options=[Option("lead", "ohm", 0.0)],
    results={{"r": "ohm"}},
    compute=compute,
)
"""
GOOD = 'yield Result("r", (columns["v"] / columns["i"]).mean() - options["lead"], 2.0)'
STEPS = [
    "- switch: {ground: C}",
    "- force: {A: {v: 4 V, limit: 10 mA}}",
    "- measure: {v: {v: A}, i: {i: A}}",
]
EXTRACT = "    extract: {plugin: ohm.py, options: {lead: 1 kohm}}\n    limits: {r: {max: 3.1 kohm}}"


def plugin(body):
    return write("ohm.py", PLUGIN.format(body=body))


def test_a_local_file_works_in_a_recipe_and_on_data_files():
    plugin(GOOD)
    row = bench_rows(divider(STEPS, EXTRACT))["r"]
    assert (row["value"], row["uncertainty"], row["verdict"]) == (
        pytest.approx(3000, rel=0.01),
        2,
        "pass",
    )
    assert testexec.analyze("ohm.py", write("d.csv", "V,I (mA)\n1,2\n"))[0]["value"] == 500


def test_an_installed_plugin_is_found_by_its_entry_point(monkeypatch):
    plugin(GOOD)
    monkeypatch.syspath_prepend(Path.cwd())
    assert "ohms_law" not in installed_plugins()  # as in a console that is already running
    Path("lab-1.0.dist-info").mkdir()
    write("lab-1.0.dist-info/METADATA", "Name: lab\nVersion: 1.0\n")
    write("lab-1.0.dist-info/entry_points.txt", "[testexec.plugins]\nohms_law = ohm:PLUGIN\n")
    assert testexec.analyze("ohms_law", write("d.csv", "v,i\n1,2\n"))[0]["value"] == 0.5


def test_a_plugins_error_names_its_line():
    file = plugin("yield Result('r', columns['V'])")
    line = Path(file).read_text().split("columns['V']")[0].count("\n") + 1
    note = testexec.analyze(file, write("d.csv", "v,i\n1,2\n"))[0]["note"]
    assert note == f"KeyError: 'V' ({file}:{line})"


@pytest.mark.parametrize(
    ("body", "status"),
    [
        ("raise KeyError('oops')", "plugin_error"),
        ("raise SystemExit(1)", "plugin_error"),
        ("return None", "plugin_error"),
        ("yield Result('undeclared', 1.0)", "plugin_error"),
        ("yield Result('r', 'text')", "plugin_error"),
        ("yield Result('r', 1.0, labels={'wafer': 9})", "plugin_error"),
        ("yield Result('r', float('inf'))", "undefined"),
        ("yield Result('r', 1.0, status='doubtful')", "doubtful"),
        ("columns['v'][:] = 0; return []", "no_result"),
        ("raise NoResult('open', 'no current')", "open"),
    ],
)
def test_a_faulty_plugin_marks_its_results_and_loses_no_reading(body, status, monkeypatch):
    plugin(body)
    run = testexec.run_lot(divider(STEPS, EXTRACT))
    assert (run["status"], run["measurements"]) == ("completed", 2)
    assert [(row["value"], row["status"]) for row in testexec.get_results("last")] == [
        (None, status)
    ] * 2

    plugin(GOOD)
    db = Path("testexec.db").absolute()
    monkeypatch.chdir("..")
    testexec.extract_again("last", db=db)
    assert [row["value"] for row in testexec.get_results("last", db=db)] == pytest.approx(
        [3000] * 2, rel=0.01
    )


@pytest.mark.parametrize(
    ("text", "message"), [("def (", "does not load .SyntaxError"), ("x = 1", "defines no plug-in")]
)
def test_a_plugin_that_does_not_load_is_bad_input(text, message):
    plugin(GOOD)
    testexec.run_lot(divider(STEPS, EXTRACT))
    write("ohm.py", text)
    assert len(problems_of("divider.yaml")) == 1
    with pytest.raises(testexec.InputError, match=message):
        testexec.extract_again("last")
    assert {row["status"] for row in testexec.get_results("last")} == {"ok"}
