from pathlib import Path

import numpy as np
import pytest

import testexec
from tests import plans
from tests.stored_lots import drifting_recipe
from tests.support import by_site, problems_of, truth_of, write


@pytest.fixture(scope="module")
def lot():
    return truth_of("diffpair", seed=5, wafers=11)


def test_a_value_depends_on_seed_wafer_die_and_device_alone(lot):
    few = truth_of("diffpair", seed=5, wafers=2, sites=3)
    assert few == {site: lot[site] for site in few}
    assert few != truth_of("diffpair", seed=6, wafers=2, sites=3)


def test_few_dies_are_dead_and_none_of_the_first_five(lot):
    for wafer in range(1, 12):
        rows = [row for row in lot.values() if row["wafer"] == wafer]
        assert 0 < np.mean([row["value"] is None for row in rows]) <= 0.05
        assert all(row["value"] is not None for row in rows[: 5 * 6])


def test_the_devices_are_drawn_independently(lot):
    values = np.array([row["value"] for row in lot.values() if row["value"] is not None])
    correlations = np.corrcoef(values.reshape(-1, 6).T) - np.eye(6)
    assert np.abs(correlations).max() < 4 / np.sqrt(len(values) / 6)


def test_lots_scatter_and_drift():
    def planted(drifts, seeds):
        recipe = drifting_recipe(drifts)
        lots = [truth_of(recipe, seed, wafers=2).values() for seed in seeds]
        return np.array([[row["value"] for row in lot] for lot in lots]).reshape(-1, 6, 2)

    steady = planted("[]", range(20))
    assert 7 < steady.mean(axis=1).std(axis=0).mean() < 13
    assert steady.std(axis=1).mean() < 4
    drifts = "[{from_lot: 3, shift: 30}, {from_lot: 5, slope: -2}]"
    change = planted(drifts, range(2, 7)) - steady[2:7]
    assert pytest.approx(np.tile([0, 30, 30, 28, 26], (6, 1))) == change[..., 0].T
    assert not change[..., 1].any()


def two_at_one_place(pins=(3, 4), at_um=0, more=""):
    """Both call their pads, nodes, parameter and planted value the same."""

    def pads(pins, volts, amperes):
        return {
            n: {"pin": p, "max_v": volts, "max_i": amperes} for n, p in zip("AB", pins, strict=True)
        }

    def module(pins, at_um, more=""):
        return f"""
  - at_um: [{at_um}, 0]
    netlist:{more}
      pads: {pads(pins, 5, 0.02)}
      parameters: {{ohms: {{mean: 1.0e5, sigma: 1.0e4}}}}
      elements:
        R1: {{type: resistor, nodes: [A, M], r: ohms}}
        R2: {{type: resistor, nodes: [M, B], r: ohms}}
      truth: {{r: {{value: 2 * ohms, unit: ohm}}}}"""

    outline = plans.PROCESS.lstrip().partition("modules:")[0]
    write("process.yaml", f"{outline}modules:{module((1, 2), 0)}{module(pins, at_um, more)}")
    return write(
        "recipe.yaml",
        plans.RECIPE.partition("  subsites:")[0]
        + f"""\
  subsites: {{one: [0 um, 0 um], other: [0 um, 0 um]}}
modules:
  one: {{pads: {pads((1, 2), "5 V", "20 mA")}}}
  other: {{pads: {pads((3, 4), "5 V", "20 mA")}}}
tables: {{places: [{{place: one}}, {{place: other}}]}}
tests:
  - name: $place
    for_each: places
    subsite: $place
    steps:
      - switch: {{ground: B}}
      - force: {{A: {{v: 1 V, limit: 1 mA}}}}
      - measure: {{i: {{i: A}}}}
    results: {{r: 1 V / i}}
""",
    )


@pytest.mark.parametrize("at_um", [0, 20])
def test_modules_at_one_place_are_each_there_with_draws_of_their_own(at_um, racks):
    recipe = two_at_one_place(at_um=at_um)
    found, truth = by_site(testexec.get_results(testexec.run_lot(recipe)["run"])), truth_of(recipe)
    planted = {site: row["value"] for site, row in truth.items()}
    assert len(set(planted.values())) == 4
    assert {site: row["value"] for site, row in found.items()} == pytest.approx(planted, rel=2e-3)
    assert racks[0].bench.touchdowns == 2


@pytest.mark.parametrize(
    ("change", "words"),
    [({"pins": (2, 3)}, "on pin 2"), ({"more": "\n      die_c: temp_c + 5"}, "`die_c` differs")],
)
def test_modules_that_cannot_share_a_place_are_refused(change, words):
    (problem,) = problems_of(two_at_one_place(**change))
    assert problem.startswith("process.yaml:14:")
    assert words in problem
    assert "another `at_um`" in problem


def test_so_are_two_that_a_module_between_them_joins():
    recipe = two_at_one_place(at_um=25)
    text = Path("process.yaml").read_text()
    first = text[text.index("  - at_um: [0, 0]") : text.index("  - at_um: [25, 0]")]
    write("process.yaml", f"{text}\n{first.replace('[0, 0]', '[50, 0]')}")
    (problem,) = problems_of(recipe)
    assert "on pin 1" in problem
