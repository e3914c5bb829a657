import numpy as np
import pytest

import testexec
from testexec.cli.tables import results_table
from testexec.extract.apply import apply
from testexec.extract.parameter import Parameter
from testexec.methods.matrix.lot import pairs_of
from testexec.methods.pairs.lot import fit_together
from testexec.methods.pairs.pelgrom import PLUGIN
from testexec.plan.steps import Law
from testexec.recipe.pairing import PAIRINGS
from tests.matrices import SHIPPED, planted_rows
from tests.pairs import SIZES, drawn_pairs
from tests.support import DATA, write


def test_meets_its_tolerance_despite_failed_contacts():
    a, *others = testexec.analyze("pelgrom", DATA / "pairs.csv", options={"unit": "V"})
    assert (a["name"], a["value"], a["unit"]) == ("a", pytest.approx(0.0165, rel=0.05), "V·µm")
    sigmas = [row for row in others if row["name"] == "sigma"]
    assert [(row["w_um"], row["l_um"]) for row in sigmas][:2] == [(49, 19), (19, 19)]
    assert 0.01 < sum(row["dropped"] for row in sigmas) / 960 < 0.04
    relative = testexec.analyze("pelgrom", DATA / "pairs.csv", options={"relative": "true"})[0]
    assert (relative["value"], relative["unit"]) == (
        pytest.approx(100 * a["value"] / 0.42, rel=0.02),
        "%·µm",
    )


def test_the_interval_is_printed_in_the_unit_of_its_value():
    rows = testexec.analyze("pelgrom", DATA / "pairs.csv", options={"unit": "V"})
    assert f"{1e3 * rows[0]['ci95_low']:.3g} mV·µm" in results_table(rows)


def test_sizes_in_another_unit_are_converted():
    rows = "".join(f"2000,1,0.4,{0.4 + n / 1000}\n" for n in (-2, -1, 0, 1, 2))
    row = testexec.analyze("pelgrom", write("p.csv", f"w_um (nm),l_um (µm),p1,p2\n{rows}"))[1]
    assert (row["w_um"], row["l_um"]) == (2, 1)


def test_left_in_the_testers_noise_puts_large_devices_off_the_law():
    columns = drawn_pairs(np.random.default_rng(0), 160, tester=0.4e-3)
    unstated = {name: columns[name] for name in ("w_um", "l_um", "p1", "p2")}
    _, largest, *_ = apply(PLUGIN, unstated, {}, None)
    assert (largest.value > 1.5 * 0.0165 / 49, largest.note) == (True, "off the area law")
    a, sigma, *_ = apply(PLUGIN, unstated, {"repeatability": 0.4e-3 * np.sqrt(2)}, None)
    assert abs(a.value - 0.0165) < 3 * a.uncertainty
    assert (a.note, sigma.note) == (None, "the tester's repeatability is over half of sigma")


def test_a_mismatch_lost_in_the_noise_or_too_few_pairs_give_no_number():
    random = np.random.default_rng(1)
    assert (
        apply(PLUGIN, drawn_pairs(random, 20, a=1e-5, tester=1e-3), {}, None)[0].status
        == "unresolved"
    )
    assert apply(PLUGIN, drawn_pairs(random, 3), {}, None)[0].status == "too_few_pairs"


@pytest.mark.parametrize(("pairing", "count"), [("matched", 8), ("quad", 4), ("interdigitated", 2)])
def test_both_sides_of_a_pair_have_the_same_surroundings_and_directions(pairing, count):
    def kinds(side):
        return sorted((row in (4, 7), column in (8, 15)) for row, column in side), sorted(
            c % 2 for _, c in side
        )

    found = PAIRINGS[pairing](SHIPPED.cells_of("w19_l19"))
    cells = [cell for pair in found for side in pair for cell in side]
    assert (len(found), len(cells)) == (count, len(set(cells)))
    assert all(kinds(first) == kinds(second) for first, second in found)


@pytest.fixture(scope="module")
def planted_betas():
    rows = (row for row in planted_rows("mos_matrix", wafers=4, sites=5) if row["name"] == "beta")
    return [Parameter("beta", row["value"], row["unit"], None, "ok", labels=row) for row in rows]


def a_beta(parameters, pairing):
    law = Law("a_beta", "beta", "A/V^2", "ekv", True, pairing)
    return next(fit_together(pairs_of(law, SHIPPED, parameters)))[1]


@pytest.mark.parametrize("pairing", ["matched", "quad", "interdigitated"])
def test_careful_pairing_finds_the_planted_law(planted_betas, pairing):
    a = a_beta(planted_betas, pairing)
    assert abs(a.value - 2.3) < 3 * a.uncertainty


def test_naive_pairing_inflates_it(planted_betas):
    assert a_beta(planted_betas, "naive").value > 2 * 2.3


def widened(columns, factors):
    scale = np.repeat(factors, len(columns["p1"]) // len(SIZES))
    return columns | {"p2": columns["p1"] + scale * (columns["p2"] - columns["p1"])}


def noted(results, words):
    return [(r.labels["w_um"], r.labels["l_um"]) for r in results[1:] if words in (r.note or "")]


@pytest.mark.parametrize("factor", [0.7, 1.4, 30])
def test_a_geometry_off_the_law_is_named_and_left_out(factor):
    columns = widened(drawn_pairs(np.random.default_rng(2), 890), [1, 1, 1, 1, factor])
    results = apply(PLUGIN, columns, {}, None)
    assert noted(results, "off the area law") == [(9, 4)]
    assert results[0].value == pytest.approx(0.0165, rel=0.03)
    assert "leaves out 1 of 5" in results[0].note


def test_a_says_so_when_no_majority_follows_the_law():
    columns = widened(drawn_pairs(np.random.default_rng(2), 890), [1, 1, 2, 3, 5])
    assert "follow no one area law" in apply(PLUGIN, columns, {}, None)[0].note


def test_few_pairs_seldom_give_a_false_alarm():
    random = np.random.default_rng(3)
    runs = [apply(PLUGIN, drawn_pairs(random, 30), {}, None) for _ in range(300)]
    assert sum(len(noted(results, "off the area law")) for results in runs) < 0.005 * 1500
    assert sum(len(noted(results, "systematic")) for results in runs) < 0.01 * 1500


def test_a_systematic_offset_is_reported_and_leaves_a_alone():
    columns = drawn_pairs(np.random.default_rng(4), 890)
    columns["p1"] += 0.3e-3 * (columns["l_um"] == 9)
    results = apply(PLUGIN, columns, {}, None)
    assert noted(results, "systematic") == [(19, 9)]
    assert results[0].value == pytest.approx(0.0165, rel=0.03)


def test_unequal_devices_each_give_their_own_variance():
    random, columns = np.random.default_rng(5), drawn_pairs(np.random.default_rng(6), 890)
    columns["w2_um"] = 8 * columns["w_um"]
    columns["p2"] = random.normal(0.42, 0.0165 / np.sqrt(2 * columns["w2_um"] * columns["l_um"]))
    a, sigma, *_ = apply(PLUGIN, columns, {}, None)
    assert a.value == pytest.approx(0.0165, rel=0.03)
    assert sigma.labels["w2_um"] == 8 * 49
