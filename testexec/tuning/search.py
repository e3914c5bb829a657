"""One test's way from its own times, by a long reference, to the shortest that are confirmed."""

import math
from collections.abc import Callable, Sequence

from testexec.plan.retiming import TIMES, Retiming
from testexec.tuning.descent import LEAST_SAVING, Descent
from testexec.tuning.dials import Dial, Setting, is_noisier, range_dials, retiming_of, time_dials
from testexec.tuning.evidence import Key, Sample, Trial, seconds_of
from testexec.tuning.targets import Target
from testexec.tuning.trials import Trials, longest_settle
from testexec.tuning.yardstick import (
    SOUGHT_BIAS,
    TOO_BRIEF,
    Tighter,
    Yardstick,
    failure_in,
    flag_in,
    precisions_in,
    strays,
)

LED_REPEATS = 2  # a test that only prepares the next one's state runs before the first so many

_LONGER = 4  # from the original's waits to the reference's, and from one reference to the next
_LEAST_OF_REFERENCE = {"settle": 1.0, "delay": 0.02}  # seconds
_MOST_SETTLE, _MOST_TRIAL = 64.0, 600.0  # seconds, beyond which no reference is lengthened
_REFERENCE_REPEATS = range(2, 13)
_REFERENCE_ERROR = 1 / 16  # of a precision
_RETREATS = (1, 1, 2, 3)  # in rungs; most choices that fail do so narrowly


class Search:
    def __init__(self, target: Target, trials: Trials, tighter: Tighter, cycle: float) -> None:
        self.target, self._trials, self._tighter, self._cycle = target, trials, tighter, cycle
        self.original: list[Trial] = []
        self.reference: list[Trial] = []
        self.confirmation: list[Trial] = []
        self.precisions: dict[Key, float] = {}
        self.choice: Setting = {}
        self.is_too_brief = self.never_settles = False
        self.reason: str | None = None  # why it could not be searched
        self._retreats, self._is_led = iter(_RETREATS), False

    @property
    def retiming(self) -> Retiming:
        return retiming_of(self.choice)

    def take_reference(self) -> None:
        """Once `original` is filled. Waits grow until the results no longer move."""
        shorter, self.is_too_brief = self.original, False
        seen = set.intersection(*(set(trial.traces) for trial in shorter))
        setting = {d: d.original for d in time_dials(self.target.test, seen, self._cycle)}
        while True:
            setting = {dial: _lengthened(dial, value) for dial, value in setting.items()}
            if not self._trials.allows(self.target, retiming_of(setting)):
                self.reason = "the station cannot wait long enough for a reference"
                return
            self.reference = self._repeat_reference(setting)
            if reason := flag_in(self.target, self.reference, self.precisions):
                self.reason = reason
                return
            if later := set(self.reference[0].traces) - seen:  # a check had ended the original
                seen |= later
                dials = time_dials(self.target.test, seen, self._cycle)
                setting = {dial: setting.get(dial, dial.original) for dial in dials}
            elif not strays(shorter, self.reference, self.precisions, SOUGHT_BIAS):
                break
            is_longest = longest_settle(self.target, retiming_of(setting)) >= _MOST_SETTLE
            is_fixed = all(dial.key == "integration" for dial in setting)
            if is_longest or is_fixed or seconds_of(self.reference) * _LONGER > _MOST_TRIAL:
                self.never_settles, self.reason = True, "its results do not settle"
                return
            shorter = self.reference
        self.reason = failure_in(self.target, self.reference)
        self.is_too_brief = not self.reason and bool(
            strays(self.original, self.reference, self.precisions, TOO_BRIEF)
        )
        self._seen = seen
        self._safe = setting if self.is_too_brief else {dial: dial.original for dial in setting}
        self.yardstick = Yardstick.of(self.target, self.precisions, self.reference, self.original)

    def descend(self, lead_in: Callable[[], object]) -> None:
        """`lead_in` runs the test before. That is costly, so it is left out until it matters."""
        self._lead_in, self._is_led = lead_in, self._is_led or self.is_too_brief
        descent = Descent(self.yardstick, self._trials, lead_in if self._is_led else None)
        ranges = list(range_dials(self.target.test, self._seen))
        self.choice = descent.widen(descent.shorten(self._safe), ranges, self.reference[0])

    def confirm(self, trials: Sequence[Trial]) -> bool:
        """Whether the choice stands. If not, a slower one has taken its place."""
        may_be_swayed = self.target.before and not self._is_led
        if may_be_swayed and self.yardstick.is_swayed(trials[:LED_REPEATS], trials[LED_REPEATS:]):
            self._is_led = True
            self.descend(self._lead_in)
            return not self.retiming
        faults = self.yardstick.faults(trials, is_noisier(self.choice), confirming=True)
        if not faults or self.choice == self._safe:
            saving = 1 - seconds_of(trials) / seconds_of(self.original)
            if self.is_too_brief or saving >= LEAST_SAVING:
                self.confirmation = list(trials)
            else:
                self.choice = {}
            return True
        rungs = next(self._retreats, None)
        self.choice = self._retreat(faults, rungs) if rungs else self._safe
        return not self.retiming

    def _repeat_reference(self, setting: Setting) -> list[Trial]:
        """Until its mean is sure enough to judge a bias by."""
        found: list[Trial] = []
        while len(found) < _REFERENCE_REPEATS[-1]:
            self._trials.rest(0.0)
            found.append(self._trials.run(self.target, retiming_of(setting)))
            self.precisions = precisions_in(self.target, found[0], self._tighter)
            if flag_in(self.target, found, self.precisions):
                break
            sigmas = (
                max(s.sigma for t in (found, self.original) if (s := Sample.of(t, key))) / precision
                for key, precision in self.precisions.items()
            )
            error = max(sigmas, default=0.0) / math.sqrt(len(found))
            if len(found) in _REFERENCE_REPEATS and error <= _REFERENCE_ERROR:
                break
        return found

    def _retreat(self, faults: set[str], rungs: int) -> Setting:
        """Where waits can grow no more, a longer integration lessens a bias."""
        keys = {"noise": ("integration",), "bias": ("settle", "delay")}
        for raised in ([key for fault in faults for key in keys[fault]], TIMES):
            slower = {
                dial: _raised(dial, self.choice[dial], top, rungs * (dial.key in raised))
                for dial, top in self._safe.items()
            }
            if slower != self.choice and self._trials.allows(self.target, retiming_of(slower)):
                return slower
        return self._safe


def _lengthened(dial: Dial, value: float) -> float:
    least = _LEAST_OF_REFERENCE.get(dial.key)
    return value if least is None else float(f"{max(_LONGER * value, least):.4g}")


def _raised(dial: Dial, value: float, top: float, steps: int) -> float:
    rungs = [rung for rung in dial.rungs(top) if rung >= value]
    return rungs[min(steps, len(rungs) - 1)]
