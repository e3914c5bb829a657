"""The first step: n beta = 2 (max |d sqrt(Id) / dVs|)²."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from testexec.extract.plugin import NoResult
from testexec.extract.premises import noise_of, remark
from testexec.methods.matrix.sweeps import (
    FEWEST_POINTS,
    Array,
    curve,
    jumps_in,
    local_noise,
    scatter,
)

LEAST_SPAN = 0.05  # V
_NARROW_VOLTS = 0.12  # a window that follows the peak of the slope
_WIDER_WINDOWS = (0.05, _NARROW_VOLTS, 0.2, 0.3, 0.5)
_KNEE_VOLTS = 0.1  # from pinch-off
_LEAST_STEP_VOLTS = 2e-4
_QUIET, _NOISY = 0.005, 0.05  # the standard error of n beta, as a share of it
_MOST_LOSS = 0.01  # of n beta, to a wide window
_MOST_RISE = 0.05  # of the slope at the sweep's greatest current, as a share of it in a volt
_MOST_MISFIT = 0.01  # of the drain's current, against the forced one


class Gain(NamedTuple):
    n_beta: float
    share: float  # its relative uncertainty
    sign: int  # 1 where the current falls as the source rises, as in an NMOS


class _Peak(NamedTuple):
    slope: float
    share: float  # the relative uncertainty of its square
    noise: float  # of the points about it
    middle: float  # the source's voltage there


class _Slopes(NamedTuple):
    """For each place of a window along the sweep."""

    values: Array
    levers: Array  # a value's standard error is the points' noise over this
    middles: Array
    spans: Array


def gain(
    vs: Array, current: Array, forced: Array | None, window: float, direction: str | None
) -> Gain:
    if window < 0:
        raise NoResult("bad_option", "window cannot be negative")
    current = current * math.copysign(1, np.nansum(current))
    rows = {"vs": vs, "id": current} | ({} if forced is None else {"forced": np.abs(forced)})
    vs, current, *levels = curve(rows, "vs", "id", direction)
    vs, current, *levels = (values[current > 0] for values in (vs, current, *levels))
    sign = _sign(vs, current)
    vs, current, *levels = (values[::sign] for values in (sign * vs, current, *levels))
    # A floor under the current would pass for the fall of the slope beyond its peak.
    above = max(len(vs) - int(np.argmax(current[::-1] > 1.005 * current[-1])), FEWEST_POINTS)
    if above < len(vs) - 1:
        vs, current, *levels = (values[:above] for values in (vs, current, *levels))
    pulls = None
    if levels:
        current, pulls = _by_forced(current, levels[0])
    root = _without_steps(vs, np.sqrt(current), sign)
    slope, share, noise, middle = _greatest(vs, root, window)
    scale_share = 0.0
    if pulls is not None:  # a zero that reads high flattens sqrt(Id), the more at a low current
        near_zero = current.min() / np.interp(middle, vs, current)
        scale_share = float(np.linalg.norm(pulls @ (1, -near_zero)))
    if not share < _QUIET:
        _report_noise(vs, root, window, share)
    _report_a_missed_peak(vs, root, window, noise, sign)
    return Gain(2 * slope**2, math.hypot(share, scale_share), sign)


def _sign(vs: Array, current: Array) -> int:
    if len(vs) < FEWEST_POINTS:
        raise NoResult("dead", "too few points of the first sweep carry current")
    if np.ptp(vs) < LEAST_SPAN:
        note = f"vs moves by only {np.ptp(vs):.2g} V"
        raise NoResult("wrong_curve", f"{note}; sweep the source, or check which column is vs")
    third = np.ptp(vs) / 3
    first, last = current[vs < vs[0] + third].mean(), current[vs > vs[-1] - third].mean()
    if max(first, last) < 1.2 * min(first, last) or abs(first - last) < 5 * noise_of(current):
        raise NoResult("dead", "the current does not follow the source voltage")
    return 1 if first > last else -1


def _by_forced(current: Array, forced: Array) -> tuple[Array, Array | None]:
    """The forced currents, which are quiet, with the scale and zero of the measured ones.

    Also how far each point's noise moves those two, the zero as a share of the least current.
    """
    if not (forced > 0).all() or np.ptp(forced) < forced.max() / 10:
        raise NoResult("wrong_curve", "i_forced is not swept; give the source's current, or none")
    # A meter's noise goes with its range, so each point counts by its relative error.
    terms = np.column_stack([np.ones(len(forced)), forced.min() / forced])
    inverse = np.linalg.inv(terms.T @ terms)
    ratio = current / forced
    line = terms @ (inverse @ (terms.T @ ratio))
    rest = ratio / line - 1
    if not np.abs(rest).max() < _MOST_MISFIT:
        remark(
            "id does not follow i_forced, so id alone is used; look for a leak, or settle longer"
        )
        return current, None
    # Each point's own error stands for its noise, since that changes from range to range.
    return line * forced, terms @ inverse * rest[:, None]


def _without_steps(vs: Array, root: Array, sign: int) -> Array:
    if not (jumps := _jumps_of(vs.tobytes(), root.tobytes())).any():
        return root
    at = ", ".join(f"{sign * level:.3g}" for level in vs[1:][jumps != 0][:3])
    remark(f"the current steps at Vs = {at} V, as at a change of range; that is passed over")
    return np.asarray(root - np.append(0, np.cumsum(jumps)))


@lru_cache(maxsize=1)  # asked twice, as `_greatest_of` is
def _jumps_of(volts: bytes, roots: bytes) -> Array:
    vs, root = np.frombuffer(volts), np.frombuffer(roots)
    return jumps_in(vs, root, _LEAST_STEP_VOLTS * np.ptp(root) / np.ptp(vs))


def _slopes(vs: Array, root: Array, window: float) -> _Slopes:
    """Of a line from each point on, through `window` volts and at least three points."""
    x, y, places = vs - vs.mean(), root - root.mean(), np.arange(len(vs))
    starts = places[: min(max(np.count_nonzero(x + window <= x[-1] + 1e-9), 1), len(x) - 2)]
    # The last point counts in part, so that a slope does not jump as a point enters the window.
    ends = np.maximum(np.interp(x[starts] + window, x, places), starts + 2)
    whole = np.minimum(ends.astype(int), len(x) - 2) + 1
    terms = np.column_stack([np.ones(len(x)), x, y, x * x, x * y])
    before = np.cumsum(terms, axis=0) - terms
    sums = before[whole] - before[starts] + (ends - whole + 1)[:, None] * terms[whole]
    count, sum_x, sum_y, sum_xx, sum_xy = sums.T
    spread = sum_xx - sum_x**2 / count
    values = (sum_x * sum_y / count - sum_xy) / spread
    spans = np.interp(ends, places, x) - x[starts]
    return _Slopes(np.nan_to_num(values), np.sqrt(spread), vs[starts] + spans / 2, spans)


def _greatest(vs: Array, root: Array, window: float) -> _Peak:
    return _greatest_of(vs.tobytes(), root.tobytes(), window)


@lru_cache(maxsize=1)  # a run asks twice: to set the second sweep's current, and for the results
def _greatest_of(volts: bytes, roots: bytes, window: float) -> _Peak:
    vs, root = np.frombuffer(volts), np.frombuffer(roots)
    slopes = _slopes(vs, root, window)
    found = _at(vs, root, slopes, int(slopes.values.argmax()))
    if window and found.share > _QUIET:  # the greatest would be noise, so take the surest
        sure = slopes.values - 2 * _errors(vs, root, slopes)
        return _at(vs, root, slopes, int(sure.argmax()))
    return found


def _errors(vs: Array, root: Array, slopes: _Slopes) -> Array:
    return np.asarray(np.interp(slopes.middles, vs, local_noise(vs, root)) / slopes.levers)


def _at(vs: Array, root: Array, slopes: _Slopes, best: int) -> _Peak:
    distance = np.abs(vs - slopes.middles[best])
    nearest = np.argsort(distance)
    many = nearest[: max(np.count_nonzero(distance <= slopes.spans[best] / 2), 28)]
    slope, noise = float(slopes.values[best]), scatter(vs[many], root[many], min(len(many) - 3, 7))
    # On a coarse sweep those reach round the knee, which would pass for noise.
    is_strong = root[nearest] > slope * _KNEE_VOLTS
    if is_strong[0] and len(few := nearest[is_strong][:13]) >= 7:
        close = scatter(vs[few], root[few], min(len(few) - 3, 6))
        noise = close if noise > 3 * close else noise
    share = 2 * noise / slopes.levers[best] / slope if slope > 0 else math.inf
    return _Peak(slope, share, noise, float(slopes.middles[best]))


def _report_noise(vs: Array, root: Array, window: float, share: float) -> None:
    shares = {wider: _greatest(vs, root, wider).share for wider in _WIDER_WINDOWS if wider > window}
    best = min(shares, key=lambda wider: max(shares[wider], _QUIET), default=window)
    remedy = "read more points or integrate for longer, since a wider window gains little"
    if shares.get(best, math.inf) < min(share, _NOISY):
        remedy = f"fit it over a wider window, as in --set window={best:g}"
    if not share < _NOISY:
        raise NoResult("noisy", f"noise hides the greatest slope of sqrt(Id); {remedy}")
    remark(f"the slope of sqrt(Id) scatters by {share / 2:.1%}; {remedy}")


def _report_a_wide_window(vs: Array, root: Array, window: float, narrow: _Slopes) -> None:
    wide, errors = _greatest(vs, root, window).slope, _errors(vs, root, narrow)
    best = int((narrow.values - 4 * errors).argmax())
    if (wide / (narrow.values - 4 * errors)[best]) ** 2 < 1 - _MOST_LOSS:
        note = f"the window lowers n beta by about {1 - (wide / narrow.values[best]) ** 2:.0%}"
        remark(f"{note}; narrow it, as in --set window={_NARROW_VOLTS:g}")
    elif window > 2 * _NARROW_VOLTS and 8 * errors[best] > _MOST_LOSS * wide:
        remark("so wide a window may lower n beta by some percent, which the noise hides")


def _report_a_missed_peak(vs: Array, root: Array, window: float, noise: float, sign: int) -> None:
    """Where the window, the steps or the sweep's end keep the slope below the device's greatest."""
    narrow = _slopes(vs, root, min(window, _NARROW_VOLTS))
    errors = noise / narrow.levers
    best = int(narrow.values.argmax())
    slope, middle = narrow.values[best], narrow.middles[best]
    if window > _NARROW_VOLTS:
        _report_a_wide_window(vs, root, window, narrow)
    ahead = max(root[-1] / slope - _NARROW_VOLTS, _KNEE_VOLTS)  # volts from the end to the peak
    ends = (0, 1, _MOST_RISE), (len(errors) - 1, -1, _MOST_LOSS / 2 / ahead)
    for end, inward, most in ends:
        inner = int(np.abs(narrow.middles - narrow.middles[end] - 0.1 * inward).argmin())
        inner = min(max(inner + inward * (inner == end), 0), len(errors) - 1)
        rise = narrow.values[end] - narrow.values[inner] - 2 * math.hypot(*errors[[end, inner]])
        is_greatest = narrow.values[end] >= slope - 3 * errors[end]
        if is_greatest and rise > most * slope * np.ptp(narrow.middles[[end, inner]]):
            note = f"the slope of sqrt(Id) still rises at Vs = {sign * vs[-(end > 0)]:.3g} V"
            remark(f"{note}, where the readings end, so n beta reads low; sweep further")
    beside = narrow.values[max(best - 1, 0) : best + 2]
    if narrow.spans[best] > 1.5 * _NARROW_VOLTS and beside.min() < slope * (1 - _MOST_LOSS / 2):
        note = f"the points near Vs = {sign * middle:.2g} V are too far apart to find the peak"
        remark(f"{note} of the slope; take steps of 50 mV or less")
