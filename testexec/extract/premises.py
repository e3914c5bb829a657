"""Checks that a plug-in's columns are what its method takes them for.

Each gives what can be used, and adds a note to every result if it has set anything aside. Where
nothing can be used, it raises NoResult with the remedy. They serve a run as they do a file.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from testexec.extract.plugin import Columns, NoResult, Option
from testexec.extract.remarks import REMARKS, remark

__all__ = [
    "DIRECTION",
    "at_least_bias",
    "each_bias",
    "noise_of",
    "one_curve",
    "remark",
    "steps_in",
    "without_plateau",
]

Floats = NDArray[np.float64]

DIRECTION = Option("direction", None)  # up or down: which half of a sweep there and back to use

_SAME_VOLTS = 1e-3
_SAME_SHARE = 0.02  # of a bias that was measured
_SAME_FORCED_SHARE = 0.005
_MOST_DISAGREEMENT = 0.01  # between passes, as a share of the swing
_MOST_LOG_DISAGREEMENT = 0.05
_FEWEST_DISAGREEING = 3  # points; fewer are a glitch, and not another curve
_FEWEST_IN_A_PASS = 3
_STEP_SHAPE = np.array([1.0, -4, 6, -4, 1])  # in the fourth differences of the slope


def each_bias(columns: Columns, *biases: str) -> Iterator[tuple[dict[str, float], Columns]]:
    """The rows at each combination of those columns' levels, least magnitude first, with labels.

    A column that is absent is passed over, and a row whose bias was not read is dropped.
    """
    if not (present := [name for name in biases if name in columns]):
        yield {}, columns
        return
    values = np.asarray(columns[present[0]], float)
    known = np.flatnonzero(np.isfinite(values))
    ordered = known[np.argsort(values[known], kind="stable")]
    least = _SAME_VOLTS if _is_volts(present[0], values[known]) else 0.0
    gaps = np.diff(values[ordered]) > np.maximum(least, _SAME_SHARE * np.abs(values[ordered[1:]]))
    if np.unique(values[known], return_counts=True)[1].min(initial=len(known)) >= _FEWEST_IN_A_PASS:
        # Levels that repeat exactly were forced, so closer ones can be told apart.
        apart = np.maximum(2 * least, _SAME_FORCED_SHARE * np.abs(values[ordered[1:]]))
        gaps |= np.diff(values[ordered]) > apart
    groups = [np.sort(rows) for rows in np.split(ordered, np.flatnonzero(gaps) + 1) if len(rows)]
    for rows in sorted(groups, key=lambda rows: abs(values[rows].mean())):
        label = {present[0]: float(f"{np.median(values[rows]):.4g}") + 0.0}
        own = {name: column[rows] for name, column in columns.items()}
        for labels, part in each_bias(own, *present[1:]):
            yield label | labels, part


def at_least_bias(columns: Columns, *biases: str) -> Columns:
    """The rows at the least magnitude of each of those columns in turn. Others are other curves."""
    found = list(each_bias(columns, *biases))
    if not found:
        raise NoResult("invalid", f"no row has a reading of {' and '.join(biases)}")
    labels, chosen = found[0]
    varied = [name for name in labels if len({each[name] for each, _ in found}) > 1]
    if len(found) > 1:
        at = ", ".join(f"{name} = {labels[name]:g}" for name in varied)
        remark(f"of {len(found)} curves, this is the one at {at}; --where chooses another")
    return chosen


def one_curve(
    columns: Columns,
    swept: str,
    read: Sequence[str],
    direction: str | None = None,
    logarithmic: bool = False,
) -> dict[str, Floats]:
    """Each column of numbers with a row a pass and a column a level, in rising order of `swept`.

    In the `read` columns a plateau becomes NaN, and the passes must agree: within 1 % of the swing
    or, if `logarithmic`, within 5 % of each of the larger readings. A level that a pass lacks
    takes the others' mean. `direction` is the option DIRECTION.
    """
    known = np.isfinite(columns[swept])
    rows = {name: np.asarray(c)[known] for name, c in columns.items() if c.dtype.kind in "fi"}
    if known.sum() < 2:
        raise NoResult("too_few_points", f"{swept} has under two levels")
    level = _levels(rows[swept])
    halves = {
        name: _passes(rows, level, own, swept, read, logarithmic)
        for name, own in _directions(level).items()
    }
    if direction and direction.lower() not in ("up", "down"):
        raise NoResult("bad_option", "direction is up or down")
    if len(halves) == 1:
        return halves.popitem()[1]
    if direction:
        remark(f"of a sweep there and back, this is the half that goes {direction.lower()}")
        return halves[direction.lower()]
    up, down = halves["up"], halves["down"]
    for name in read:
        _require_no_hysteresis(up, down, swept, name, logarithmic)
    if not up[swept].shape[1] == down[swept].shape[1] == level.max() + 1:
        return up  # the way back has levels of its own
    return {name: np.vstack([up[name], down[name]]) for name in rows}


def without_plateau(values: Floats, name: str) -> Floats:
    """With NaN for the points at either end that stand still at the greatest magnitude.

    `values` are in the order of the swept level. That is what compliance looks like in a file.
    """
    cleaned = np.array(values, float)
    good = np.flatnonzero(np.isfinite(cleaned))
    for places in (good, good[::-1]):
        if count := _plateau_length(values[places]):
            limit, cleaned[places[-count:]] = values[places[-1]], np.nan
            note = f"{name} stands still at {limit:.3g}, as at compliance"
            remark(f"{note}, so {count} points are left out", "compliance")
    return cleaned


def steps_in(x: Floats, y: Floats) -> NDArray[np.bool_]:
    """For each gap between two points, whether the curve jumps there, as at a change of range.

    Take logarithms first where the curve is exponential.
    """
    slope, found = np.diff(y) / np.diff(x), np.zeros(len(y) - 1, bool)
    if len(slope) < 5:
        return found
    # At an end, the curve is taken to go on as it does beside it.
    padded = np.concatenate([slope[2:0:-1], slope, slope[-2:-4:-1]])
    far_left, left, own, right, far_right = (
        padded[start : start + len(slope)].copy() for start in range(5)
    )
    far_left[1], far_right[-2] = left[1], right[-2]  # or each would be the gap itself
    excess = np.maximum(own - np.maximum(left, right), np.minimum(left, right) - own)
    bend = np.maximum(np.abs(left - far_left), np.abs(right - far_right))
    is_sudden = excess > 3 * bend
    if len(slope) > 8:  # a knee hides a step from that test, but not from fourth differences
        fourth = sliding_window_view(np.diff(slope, 4), len(_STEP_SHAPE))
        size = fourth @ _STEP_SHAPE / (_STEP_SHAPE @ _STEP_SHAPE)
        fits = np.linalg.norm(fourth - size[:, None] * _STEP_SHAPE, axis=1) < 2 * np.abs(size)
        excess[4:-4] = np.where(fits, np.abs(size), excess[4:-4])
        is_sudden[4:-4] |= fits
    is_sudden &= excess > 1e-3 * np.nanmax(np.abs(slope), initial=0)
    for place in np.flatnonzero(is_sudden):
        near = np.delete(np.diff(y), place)[max(place - 10, 0) : place + 10]
        noise = noise_of(np.nancumsum(near))
        jump = excess[place] * abs(x[place + 1] - x[place])
        found[place] = not jump < 8 * noise and (
            not jump < 20 * noise or _outlasts(x, y, int(place))
        )
    return found


def _outlasts(x: Floats, y: Floats, gap: int) -> bool:
    """Whether a small jump is still there some points on, as noise is not."""
    rows = np.arange(max(gap - 7, 0), min(gap + 9, len(y)))
    rows = rows[np.isfinite(y[rows])]
    if len(rows) < 9 or len(y) < 20:  # too few to tell noise from bends
        return True
    terms = np.column_stack([rows > gap, np.vander((x[rows] - x[gap]) / np.ptp(x[rows]), 5)])
    inverse = np.linalg.pinv(terms)
    fit = inverse @ y[rows]
    scatter = np.linalg.norm(y[rows] - terms @ fit) / np.sqrt(len(rows) - len(fit))
    return bool(abs(fit[0]) > 5 * scatter * np.linalg.norm(inverse[0]))


def noise_of(values: Floats) -> float:
    """The scatter of a point, from fourth differences, which take out a smooth curve."""
    fourth = np.abs(np.diff(values[np.isfinite(values)], 4))
    return float(np.median(fourth)) / (0.6745 * np.sqrt(70)) if len(fourth) else np.nan


def _is_volts(name: str, values: Floats) -> bool:
    """By the plug-in's declaration. With none, a current is taken to be under 0.1 mA."""
    remarks = REMARKS.get()
    if remarks and (unit := remarks.units.get(name)) not in (None, "any"):
        return unit == "V"
    return bool(np.abs(values).max(initial=0) > _SAME_VOLTS / 10)


def _plateau_length(values: Floats) -> int:
    """Of the one at the end, which the curve reaches with a kink."""
    if len(values) < 4 or not values[-1]:
        return 0
    size = values * np.sign(values[-1])
    backwards = size[::-1]
    spread = (np.maximum.accumulate(backwards) - np.minimum.accumulate(backwards))[1:-2]
    count = np.arange(2, len(size) - 1)
    rise = backwards[2:-1] - backwards[3:]  # the last whole step before it
    is_flat = spread < np.where(count > 2, 0.1, 0.01) * rise
    is_flat &= (spread < 0.01 * size[-1]) & (count * rise > 0.004 * size[-1])
    return int(count[is_flat].max(initial=0)) if size[-1] > 0.98 * np.abs(size).max() else 0


def _levels(swept: Floats) -> NDArray[np.int64]:
    """Each row's number among the levels, which jitter if they were measured."""
    order = np.argsort(swept, kind="stable")
    gaps = np.diff(swept[order], prepend=swept[order[0]])
    is_volts = np.ptp(swept) > 50 * _SAME_VOLTS
    same = min(_SAME_VOLTS / 2, gaps.max() / 5) if is_volts else 1e-3 * np.abs(swept[order])
    level = np.empty(len(swept), np.int64)
    level[order] = np.cumsum(gaps > same)
    return level


def _directions(level: NDArray[np.int64]) -> dict[str, NDArray[np.bool_]]:
    """The rows on the way up and on the way down. A jump back to the start is neither."""
    moves = np.flatnonzero(np.diff(level))
    signs = np.sign(np.diff(level)[moves])
    found = {"up": np.zeros(len(level), bool), "down": np.zeros(len(level), bool)}
    for run in np.split(np.arange(len(moves)), np.flatnonzero(np.diff(signs)) + 1):
        if len(run) >= _FEWEST_IN_A_PASS - 1:
            found["up" if signs[run[0]] > 0 else "down"][moves[run[0]] : moves[run[-1]] + 2] = True
    is_sweep = [len(np.unique(level[rows])) > (level.max() + 1) / 4 for rows in found.values()]
    turns, has_repeats = np.count_nonzero(np.diff(signs)), len(level) > level.max() + 1
    is_shuffled = turns > len(moves) / 2 or (turns > 2 and not has_repeats)
    return found if all(is_sweep) and not is_shuffled else {"": np.ones(len(level), bool)}


def _passes(
    rows: dict[str, Floats],
    level: NDArray[np.int64],
    own: NDArray[np.bool_],
    swept: str,
    read: Sequence[str],
    logarithmic: bool,
) -> dict[str, Floats]:
    _, column, counts = np.unique(level[own], return_inverse=True, return_counts=True)
    order, turn = np.argsort(column, kind="stable"), np.empty(len(column), int)
    turn[order] = np.arange(len(column)) - np.repeat(np.cumsum(counts) - counts, counts)
    found = {}
    for name, values in rows.items():
        found[name] = np.tile(np.bincount(column, values[own]) / counts, (counts.max(), 1))
        found[name][turn, column] = values[own]
    for name in read:
        passes = found[name] = np.array([without_plateau(each, name) for each in found[name]])
        if any(_disagree(passes[0], other, logarithmic) for other in passes[1:]):
            note = f"{name} has several different curves against {swept}"
            raise NoResult("mixed_curves", f"{note}; keep one, by --where or in a file of its own")
    return found


def _disagree(first: Floats, second: Floats, logarithmic: bool) -> bool:
    good = np.isfinite(first + second)
    first, second = first[good], second[good]
    if len(first) < _FEWEST_DISAGREEING:
        return False
    noise = 6 * np.nan_to_num(noise_of(first - second))
    size = np.maximum(np.abs(first), np.abs(second))
    allowed = _MOST_LOG_DISAGREEMENT * size if logarithmic else _MOST_DISAGREEMENT * size.max()
    is_apart = np.abs(first - second) > np.maximum(allowed, noise)
    if logarithmic:
        is_apart &= size >= np.median(size)  # the rest may be the noise floor
    return int(is_apart.sum()) >= _FEWEST_DISAGREEING


def _require_no_hysteresis(
    up: dict[str, Floats], down: dict[str, Floats], swept: str, name: str, logarithmic: bool
) -> None:
    x, there, other = up[swept].mean(axis=0), up[name].mean(axis=0), down[name].mean(axis=0)
    back = np.interp(x, down[swept].mean(axis=0), other, np.nan, np.nan)
    slope = np.gradient((there + back) / 2, x)
    if not (good := np.isfinite(slope + there + back)).any():
        return
    steep = good & (np.abs(slope) >= np.abs(slope[good]).max() / 2)
    shift = abs(float(np.median((there - back)[steep] / slope[steep])))
    note = f"the way back lies {shift:.2g} away in {swept}"
    if _disagree(there, back, logarithmic):
        remedy = "choose a half with the option direction, as in --set direction=up or down"
        raise NoResult("hysteresis", f"there is hysteresis: {note}; {remedy}")
    if abs(np.median((there - back)[steep])) > 2 * noise_of(there - back) and shift > 1e-4 * np.ptp(
        x
    ):
        remark(f"there is slight hysteresis: {note}")
