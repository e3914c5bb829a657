"""The uncertainties of the statistics of mismatch, on drawn pairs that are not all normal."""

import numpy as np
import pytest

from testexec.extract.apply import apply
from testexec.methods.pairs import capability, distance_law, pelgrom, wafer_split
from tests.coverage import assert_honest
from tests.pairs import drawn_pairs

AREAS = np.array([2401, 931, 361, 171, 36.0])
# Each has a sigma of one, apart from failed pairs, which are no part of the mismatch.
SHAPES = {
    "normal": lambda r, n: r.normal(size=n),
    "failed contacts": lambda r, n: r.normal(size=n) + (r.random(n) < 0.02) * r.uniform(20, 99, n),
    "t4": lambda r, n: r.standard_t(4, n) / np.sqrt(2),
    "t6": lambda r, n: r.standard_t(6, n) / np.sqrt(1.5),
    "laplace": lambda r, n: r.laplace(size=n) / np.sqrt(2),
    "mixed": lambda r, n: r.normal(size=n) * np.where(r.random(n) < 0.1, 3, 1) / np.sqrt(1.8),
}


def hold(title, plugin, draw, truths, options=(), trials=500):
    random = np.random.default_rng(0)
    runs = [apply(plugin, draw(random), dict(options), None) for _ in range(trials)]
    for name, truth in truths.items():
        firsts = (next(each for each in results if each.name == name) for results in runs)
        found = [each for each in firsts if each.value is not None]
        inside = None
        if "ci95_low" in found[0].labels:
            inside = [each.labels["ci95_low"] < truth < each.labels["ci95_high"] for each in found]
        assert len(found) > 0.9 * trials
        errors, sigmas = np.transpose([(each.value - truth, each.uncertainty) for each in found])
        misfit = all("heavy tails" in (each.note or "") for each in found)
        assert_honest(f"{name}, {title}", errors, sigmas, inside, misfit)


@pytest.mark.parametrize(
    ("shape", "count"),
    [("normal", 5), ("normal", 20), *((shape, count) for shape in SHAPES for count in (112, 890))],
)
def test_the_area_law(shape, count):
    area = np.repeat(AREAS, count)
    sizes = {"w_um": area, "l_um": np.ones(len(area)), "p2": np.zeros(len(area))}

    def draw(random):
        return sizes | {"p1": SHAPES[shape](random, len(area)) / np.sqrt(area)}

    hold(f"{count} {shape}", pelgrom.PLUGIN, draw, {"a": 1, "sigma": 1 / 49, "mean": 0})


@pytest.mark.parametrize("shape", ["normal", "t6"])
def test_the_distance_law(shape):
    distance = np.repeat([20.0, 250, 500, 1000, 2000], 200)

    def draw(random):
        p1 = SHAPES[shape](random, len(distance)) * np.hypot(0.8, distance / 1000)
        return {"d_um": distance, "p1": p1, "p2": 0 * p1}

    hold(shape, distance_law.PLUGIN, draw, {"s": 1, "floor": 0.8})


def test_the_wafer_split():
    x, y = (axis.ravel() for axis in np.meshgrid(*[np.arange(-45, 46, 10.0)] * 2))
    position = (x // 10 % 2).astype(int)
    plane, reticle = 0.03 * x - 0.01 * y, 1.4 * (position - 0.5)

    def draw(random):
        p1 = plane + reticle + random.normal(size=len(x))
        return {"x_mm": x, "y_mm": y, "p1": p1, "p2": 0 * x, "position": position.astype(str)}

    truths = {"sigma_random": 1, "sigma_gradient": plane.std(), "sigma_reticle": 0.7}
    hold("normal", wafer_split.PLUGIN, draw, truths | {"gradient_x": 0.03, "gradient_y": -0.01})


@pytest.mark.parametrize("repeats", [5, 10, 20])
def test_capability(repeats):
    def draw(random):
        return {"p": random.normal(1, 1, repeats)}

    truths, options = {"mean": 1, "repeatability": 1, "cmk": 2}, {"tolerance": 7, "reference": 0}
    hold(f"{repeats} repeats", capability.PLUGIN, draw, truths, options)


@pytest.mark.parametrize(("count", "tester"), [(160, 0.0), (160, 0.4e-3), (40, 0.2e-3)])
def test_the_95_percent_interval_holds_the_truth_that_often(count, tester):
    random, trials = np.random.default_rng(count), 600
    found = [
        apply(pelgrom.PLUGIN, drawn_pairs(random, count, tester=tester), {}, None)[0]
        for _ in range(trials)
    ]
    covered = np.mean([a.labels["ci95_low"] < 0.0165 < a.labels["ci95_high"] for a in found])
    assert covered == pytest.approx(0.95, abs=3 * np.sqrt(0.95 * 0.05 / trials))
    assert abs(np.mean([(a.value - 0.0165) for a in found])) < found[0].uncertainty / 4
