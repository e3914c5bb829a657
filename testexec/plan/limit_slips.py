"""Limits that cannot tell a good device from a bad one, under the bias of their test."""

import math
import re
from bisect import bisect_left
from collections.abc import Callable, Iterator
from copy import copy
from dataclasses import replace
from functools import cache, cached_property

from testexec.base.errors import Mistake
from testexec.base.units import show
from testexec.plan.plan import Plan
from testexec.plan.possible_readings import ANYTHING, Clamp, Ends, Premises
from testexec.plan.reach import Reach
from testexec.plan.steps import Extract, Measure, Test

_UNLIMITED = 1e12
_COMPLIANCES = [float(f"{digit}e{power}") for power in range(-12, 4) for digit in (1, 2, 5)]


def limit_slips(plan: Plan, test: Test) -> Iterator[tuple[str, Mistake]]:
    """At most one for each result."""
    extracted = any(isinstance(step, Extract) and test.sole in step.results for step in test.steps)
    if extracted or not test.limits.keys() & test.results.keys():
        return  # what a plug-in can give is not known
    plain, stray = Reach(test, Premises()), cache(lambda: Reach(test, Premises(strays=True)))
    for name in test.limits:
        if name in test.results and plain.readings.get(name):
            limit = _Limit(plan, test, name, plain, stray)
            if slip := limit.never_met() or limit.beyond_compliance() or limit.never_fails():
                yield name, slip


class _Limit:
    def __init__(
        self, plan: Plan, test: Test, name: str, plain: Reach, stray: Callable[[], Reach]
    ) -> None:
        self._plan, self._test, self._name = plan, test, name
        self._bounds, self._unit = test.limits[name], test.results[name]
        self._spec = _closed(self._bounds.low, self._bounds.high)
        self._valid = _closed(*self._bounds.valid)
        self._readings, self._clamps = plain.readings[name], plain.clamps_of(name)
        self._reach, self._with_strays = self._ends_in(plain), stray
        self._is_guarded = bool(plain.guarded & self._readings)

    @cached_property
    def _stray(self) -> Ends:
        return self._ends_in(self._with_strays())

    @cached_property
    def _unlimited(self) -> Ends:
        return self._ends_with(_UNLIMITED)

    def never_met(self) -> Mistake | None:
        low, high = window = max(self._spec[0], self._valid[0]), min(self._spec[1], self._valid[1])
        if low == high and self._unit and self._clamps:
            message = f"{self._name} can never meet its limit, which is a single value"
            return Mistake(message, "move min and max apart")
        if _meets(self._reach, window):
            return None
        message = f"{self._name} can never meet its limit, since {self._told()}"
        if _meets(self._unlimited, window):
            # Room for the whole window, or the next check would warn of its other end.
            wanted = self._failing_ends(self._unlimited)
            remedy = self._raising(lambda e: _meets(e, window) and self._failing_ends(e) >= wanted)
            return Mistake(message, remedy)
        if not self._bounds.magnitude and _meets(self._unlimited, (-high, -low)):
            return Mistake(message, self._mirroring())
        return Mistake(message, "correct the limit, or the level that is forced")

    def beyond_compliance(self) -> Mistake | None:
        """A reading that is clamped short of a limit proves nothing about it."""
        if not self._clamps or self._failing_ends(self._reach) == self._given_ends():
            return None
        wanted = self._failing_ends(self._unlimited)
        if not (hidden := wanted - self._failing_ends(self._reach)):
            return None
        ends = " or ".join(sorted(hidden, reverse=True))
        message = f"{self._name} can never fail its {ends}, since {self._told()}"
        return Mistake(message, self._raising(lambda reach: self._failing_ends(reach) >= wanted))

    def never_fails(self) -> Mistake | None:
        """At all, or on one side."""
        if slip := self._other_sign():
            return slip
        is_idle = not (self._failing_ends(self._reach) or self._failing_ends(self._stray))
        if not (is_idle and self._given_ends() and self._valid == ANYTHING):
            return None
        message = f"{self._name} can never fail its limit, since {self._told()}"
        if self._clamps:
            return Mistake(message, "give a limit within that range")
        return Mistake(message, "put the limit on what is measured, and not on what is forced")

    def _other_sign(self) -> Mistake | None:
        """Of a limit that only says how large a value may be."""
        low, high = self._spec
        sign = 1 if low == -math.inf else -1
        most = high if sign == 1 else -low
        if len(self._given_ends()) != 1 or most <= 0 or self._bounds.magnitude:
            return None
        passing = min(max(-sign * end for end in ends) for ends in (self._stray, self._valid))
        if passing <= most or math.isfinite(self._valid[sign == -1]):
            return None
        written = f"{self._name} passes its {self._written(self._spec)}"
        remedy = f"limit its size: {{{self._written((-math.inf, most))}, magnitude: true}}"
        is_wrong_way = all(sign * end <= 0 for end in self._reach)
        is_current = re.fullmatch(r"A(/.*m.*)?", self._unit) and math.isfinite(passing)
        if self._clamps and (is_wrong_way or (is_current and not self._is_guarded)):
            worst = (
                f"even at {self._shown(-sign * passing)}" if passing < math.inf else "at any size"
            )
            return Mistake(f"{written} {worst}, since it can have the other sign", remedy)
        is_one_way = all(sign * end > 0 for end in self._reach)
        if is_one_way and self._unit.startswith("Ω") and not self._is_guarded:
            message = (
                f"{written} on an open circuit, whenever noise gives the current the other sign"
            )
            return Mistake(message, remedy)
        return None

    def _mirroring(self) -> str:
        if self._valid != ANYTHING:
            return "it has the other sign, so change the signs in its limit"
        mirror = copy(self)
        mirror._spec = -self._spec[1], -self._spec[0]
        remedy = f"it has the other sign, so write {{{self._written(mirror._spec)}}}"
        further = mirror.never_met() or mirror.beyond_compliance()
        return f"{remedy}; then {further.remedy}" if further else remedy

    def _given_ends(self) -> set[str]:
        return self._failing_ends(ANYTHING)

    def _failing_ends(self, reach: Ends) -> set[str]:
        """Those of `min` and `max` that some value passes beyond."""
        beyond = {"min": reach[0] < self._spec[0], "max": reach[1] > self._spec[1]}
        return {end for end, is_beyond in beyond.items() if is_beyond}

    def _ends_in(self, reach: Reach) -> Ends:
        return _closed(*reach.ends_of(self._name, self._bounds.magnitude))

    def _ends_with(self, compliance: float) -> Ends:
        raised = dict.fromkeys(self._clamps, compliance)
        return self._ends_in(Reach(self._test, Premises(raised=raised)))

    def _raising(self, suffices: Callable[[Ends], bool]) -> str:
        """The least round compliance that does it, if the pads and the station can take that."""
        within = "move the limit into that range"
        if len({quantity for _, quantity in self._clamps}) != 1:
            return f"{within}, or raise the compliances"
        place = bisect_left(_COMPLIANCES, True, key=lambda each: suffices(self._ends_with(each)))
        if place == len(_COMPLIANCES) or not self._is_allowed(needed := _COMPLIANCES[place]):
            return f"{within}, or change the level that is forced"
        pads = dict.fromkeys(pad for (pad, _), limit in self._compliances() if limit < needed)
        unit = "A" if next(iter(self._clamps))[1] == "v" else "V"
        return f"raise the compliance of {' and '.join(pads)} to {show(needed, unit)}, or {within}"

    def _is_allowed(self, compliance: float) -> bool:
        for measure in self._measures():
            own = measure.acquisition
            sources = tuple(
                replace(s, limit=max(s.limit, compliance))
                if (s.unit, s.quantity) in self._clamps
                else s
                for s in own.sources
            )
            if self._plan.objections(measure, replace(own, sources=sources)):
                return False
        return True

    def _measures(self) -> list[Measure]:
        return [each for each in self._test.measures() if self._readings & each.units.keys()]

    def _compliances(self) -> list[tuple[Clamp, float]]:
        sources = (source for measure in self._measures() for source in measure.acquisition.sources)
        found = (((source.unit, source.quantity), source.limit) for source in sources)
        return [(clamp, limit) for clamp, limit in dict.fromkeys(found) if clamp in self._clamps]

    def _told(self) -> str:
        """What the result can come to, and why."""
        low, high = self._reach
        if low == high:
            reach = f"it is always {self._shown(low)}"
        elif math.isinf(low) or math.isinf(high):
            side, end = ("most", high) if math.isinf(low) else ("least", low)
            reach = f"it is at {side} {self._shown(end)}"
        else:
            reach = f"it lies between {self._shown(low)} and {self._shown(high)}"
        compliances = " and ".join(
            f"{show(limit, 'A' if quantity == 'v' else 'V')} on {pad}"
            for (pad, quantity), limit in self._compliances()
        )
        return (
            f"{reach} under this bias, with a compliance of {compliances}" if compliances else reach
        )

    def _written(self, window: Ends) -> str:
        """In a form that a recipe can hold."""
        ends = zip(("min", "max"), window, strict=True)
        is_plain = re.fullmatch(r"[^\W\d_]", self._unit)
        return ", ".join(
            f"{key}: {show(end + 0.0, self._unit, 10) if is_plain else f'{end + 0.0:.10g}'}"
            for key, end in ends
            if math.isfinite(end)
        )

    def _shown(self, value: float) -> str:
        return show(value + 0.0, self._unit)  # the sum has no negative zero


def _closed(low: float | None, high: float | None) -> Ends:
    """Rounded, so that 1 V / 5 mA is 200 ohms."""
    ends = (-math.inf if low is None else low, math.inf if high is None else high)
    return float(f"{ends[0]:.12g}"), float(f"{ends[1]:.12g}")


def _meets(reach: Ends, window: Ends) -> bool:
    """A window that only touches the end of the reach leaves the verdict to noise."""
    if reach[0] == reach[1] or window[0] == window[1]:
        return window[0] <= reach[1] and reach[0] <= window[1]
    return window[0] < reach[1] and reach[0] < window[1]
