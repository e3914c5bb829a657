"""Going through a test's steps. A run gives it the bench; a re-extraction, the stored readings."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from drivers.acquisition import Acquisition, Status, Trace
from testexec.base import two_port
from testexec.base.errors import Mistake
from testexec.base.expressions import Scope, evaluate_number
from testexec.base.intervals import Interval, joined
from testexec.base.units import dimension_of, power_between, shifted
from testexec.base.values import Value, in_unit
from testexec.evaluate.compliance import intervals_of
from testexec.evaluate.verdicts import WRONG_UNIT, aimed, bounded, with_verdict
from testexec.extract.apply import apply
from testexec.extract.parameter import Parameter
from testexec.extract.plugin import Columns, Result, join_notes
from testexec.plan.steps import (
    BY_TWO_SMUS,
    END_OF_WAIT,
    SENSED,
    Extract,
    Let,
    Measure,
    Require,
    Step,
    Test,
)

# Stored readings need no levels, so those are worked out only for a Take that asks.
Take = Callable[[Measure, Callable[[], Acquisition]], Mapping[str, Trace]]

_COARSE = "the test reads a voltage as one SMU's reading less another's, which can err by 1 mV"


class NotMeasured(Exception):
    """Raised by a Take, with the reason."""


class _Ended(Exception):
    """The test cannot go on as written. What it has not yet given takes this status."""

    def __init__(self, status: str, note: str) -> None:
        self.status, self.note = status, note


@dataclass(frozen=True)
class Input:
    """What a plug-in is given, or the status and note of the `fault` that kept it from being."""

    step: Extract
    columns: Columns
    flag: str | None
    fault: tuple[str, str | None] | None = None
    is_coarse: bool = False

    def results(self) -> list[Result]:
        step = self.step
        if self.fault:
            status, note = self.fault
            return [Result(name, None, status=status, note=note) for name in step.results]
        found = apply(step.plugin, self.columns, step.options, self.flag)
        found = [*map(_coarse, found)] if self.is_coarse else found
        return [replace(r, name=r.name + step.suffix) for r in found] if step.suffix else found


def judged(test: Test, result: Result, unit: str, interval: Interval | None = None) -> Parameter:
    bounds = test.limits.get(result.name)
    parameter = Parameter.of(result, unit, test.areas.get(result.name), result.name in test.details)
    if interval and result.status == Status.COMPLIANCE.label:
        parameter = bounded(parameter, interval.pieces(), bounds)
    elif bounds:
        parameter = with_verdict(parameter, bounds, unit)
    return aimed(parameter, aim) if (aim := test.aims.get(result.name)) else parameter


def inputs_of(test: Test, take: Take, borrowed: Mapping[str, Trace]) -> list[Input]:
    interpreter = _Interpreter(test, take, borrowed)
    interpreter.run()
    return interpreter.inputs


def run_test(test: Test, take: Take, borrowed: Mapping[str, Trace]) -> list[Parameter]:
    """`borrowed` has the channels of its dummies."""
    return _Interpreter(test, take, borrowed).run()


class _Interpreter:
    def __init__(self, test: Test, take: Take, borrowed: Mapping[str, Trace]) -> None:
        self._test, self._take = test, take
        self._scope = {**test.scope, SENSED: test.scope["temp_c"]}
        for name, trace in borrowed.items():
            number, status = _unflagged(trace)
            self._scope[name] = Value(number, None, status)
        self._levels: dict[str, tuple[str, Scope]] = {}
        self._sensed: list[float] = []
        self._is_coarse = False  # from a difference that two SMUs read, onwards
        self.inputs: list[Input] = []
        self._parameters: list[Parameter] = []
        self._unshown: list[Result] = []  # a standard test's plug-ins'

    def run(self) -> list[Parameter]:
        status, note = "skipped", None
        try:
            self._run(self._test.steps)
            for name, unit in self._test.results.items():
                value = self._single(name)
                if value.label and name not in self._test.unconverted:
                    value = value.expect(unit)
                number = None if math.isnan(value.number) else float(value.number)
                result = Result(name, number, status=value.status if number is None else "ok")
                result = self._explained(result) if self._test.sole else result
                result = _coarse(result) if self._is_coarse else result
                self._parameters.append(judged(self._test, result, unit, value.interval))
        except _Ended as end:
            status, note = end.status, end.note
        given = {parameter.name for parameter in self._parameters}
        for step in self._test.pooled:
            given |= step.results.keys()
            given |= {self._test.name} if self._test.sole in step.results else set()
            if not any(each.step is step for each in self.inputs):
                self.inputs.append(Input(step, {}, None, (status, note)))
        for name, unit in self._test.units.items():
            if name not in given:
                self._add(Result(name, None, status=status, note=note), unit)
        return self._parameters

    def _run(self, steps: Sequence[Step]) -> None:
        for step in steps:
            if isinstance(step, Measure):
                self._measure(step)
            elif isinstance(step, Extract):
                self._extract(step)
            elif isinstance(step, Let) and step.is_level:
                self._levels[step.name] = step.formula, dict(self._scope)
            elif isinstance(step, Let):
                known = step.known
                self._scope[step.name] = self._value(step.formula) if known is None else known
            elif isinstance(step, Require):
                if not self._holds(step.condition):
                    raise _Ended(step.status, step.note or f"it is not true that {step.condition}")
            else:
                if self._holds(step.condition):
                    self._run(step.steps)
                self._scope = dict(step.defines) | self._scope

    def _value(self, formula: str, scope: Scope | None = None) -> Value:
        try:
            return evaluate_number(formula, scope or self._scope)
        except Mistake:  # a skipped step has left a series short
            return Value(math.nan, status="undefined")

    def _single(self, formula: str, scope: Scope | None = None) -> Value:
        value = self._value(formula, scope)
        return Value(math.nan, status="undefined") if value.is_series else value

    def _holds(self, condition: str) -> bool:
        """Guessing either way could bypass a guard."""
        value = self._single(condition)
        if math.isnan(value.number):
            raise _Ended(value.status, f"could not tell whether {condition}")
        return bool(value.number)

    def _acquisition(self, step: Measure) -> Acquisition:
        levels = {}
        for late in step.late:
            if math.isnan((value := self._single(*self._levels[late.variable])).number):
                raise _Ended(value.status, f"the level of {late.pad} could not be worked out")
            levels[late] = float(value.number)
        return step.with_levels(levels)

    def _measure(self, step: Measure) -> None:
        """What follows a measurement may rely on its bias, so none is ever passed over."""
        try:
            traces = self._take(step, partial(self._acquisition, step))
        except NotMeasured as reason:
            raise _Ended("not_measured", str(reason)) from None
        self._is_coarse |= BY_TWO_SMUS in traces
        if SENSED in traces:
            self._sensed.append(float(traces[SENSED].values[0]))
            self._scope[SENSED] = Value(sum(self._sensed) / len(self._sensed), dimension_of("°C"))
        if step.is_wait:
            if (status := _unflagged(traces[END_OF_WAIT])[1]) != "ok":
                raise _Ended(status, "the bias was not at its level at the end of a wait")
            return
        intervals = None
        for name, unit in step.units.items():
            number, status = _unflagged(traces[name])
            if status != "ok" and intervals is None:
                intervals = intervals_of(self._as_forced(step), traces)
            interval = intervals.get(name) if intervals and status != "ok" else None
            earlier = self._scope.get(name)
            if isinstance(earlier, Value) and earlier.status != "skipped":
                if interval or earlier.interval:
                    interval = joined(earlier.extent, interval or Interval.exactly(number))
                number = np.concatenate([np.ravel(earlier.number), number])
                status = status if earlier.status == "ok" else earlier.status
            interval = interval and interval.each(_unwrapped)
            self._scope[name] = Value(_unwrapped(number), dimension_of(unit), status, interval)

    def _as_forced(self, step: Measure) -> Acquisition:
        try:
            return self._acquisition(step)
        except _Ended:  # a plug-in, changed since the run, no longer gives a level
            return step.acquisition

    def _extract(self, step: Extract) -> None:
        self.inputs.append(found := self._input(step))
        if step.plugin.temperatures:
            return
        results, units = found.results(), step.results
        for name, unit in units.items():
            own = [_as_declared(result, unit) for result in results if result.name == name]
            number = np.array([math.nan if r.value is None else r.value for r in own])
            status = next((result.status for result in own if result.value is None), "ok")
            self._scope[name] = Value.given_in(_unwrapped(number), unit, status)
        if self._test.sole:
            self._unshown += results
            return
        for result in results:
            self._add(result, units[result.name])

    def _explained(self, result: Result) -> Result:
        """With its plug-ins' notes, and its uncertainty if it is one of their results."""
        own = [each for each in self._unshown if each.name == self._test.sole]
        note = join_notes(*dict.fromkeys(each.note for each in own or self._unshown))
        if len(own) == 1 and own[0].uncertainty is not None and own[0].value and result.value:
            result = replace(result, uncertainty=own[0].uncertainty * result.value / own[0].value)
        return replace(result, note=note)

    def _input(self, step: Extract) -> Input:
        units = {column.name: column.unit or "" for column in step.plugin.columns}
        networks = {n: text for n, text in step.columns.items() if units[n] == two_port.UNIT}
        values = {
            name: in_unit(self._value(text), units[name])
            for name, text in step.columns.items()
            if name not in networks
        }
        names = (name for text in networks.values() for name in two_port.channel_units(text))
        channels = {name: self._value(name) for name in names}
        if absent := [text for text in networks.values() if not channels[f"{text}_freq"].is_series]:
            return Input(step, {}, None, ("not_measured", f"there is no reading of {absent[0]}"))
        flag = next((v.status for v in (values | channels).values() if v.status != "ok"), None)
        arrays = [np.array(value.number, ndmin=1, copy=None) for value in values.values()]
        if len(lengths := {len(array) for array in arrays} - {1}) > 1:
            return Input(step, {}, None, ("skipped", "a skipped step left the columns unequal"))
        for length in lengths:
            arrays = [array.repeat(length) if len(array) == 1 else array for array in arrays]
        numbers = {name: value.number for name, value in channels.items()}
        found = {n: two_port.TwoPort.from_channels(text, numbers) for n, text in networks.items()}
        columns = {**dict(zip(values, arrays, strict=True)), **found}
        return Input(step, columns, flag, is_coarse=self._is_coarse)

    def _add(self, result: Result, unit: str) -> None:
        self._parameters.append(judged(self._test, result, unit))


def _coarse(result: Result) -> Result:
    """No uncertainty is given, since the plug-in's own takes a voltmeter for granted."""
    return replace(result, uncertainty=None, note=join_notes(result.note, _COARSE))


def _as_declared(result: Result, unit: str) -> Result:
    """Formulas were checked with the declared unit. A blank one stands for any."""
    if result.unit in (None, unit) or result.value is None or not (unit and dimension_of(unit)):
        return result
    if (power := power_between(result.unit or "", unit)) is None:
        return Result(result.name, None, status=WRONG_UNIT)
    return Result(result.name, shifted(result.value, power))


def _unflagged(trace: Trace) -> tuple[np.ndarray, str]:
    """The values with NaN for each flagged one, and the first flag."""
    flagged = trace.statuses.nonzero()[0]
    if not len(flagged):
        return trace.values, "ok"
    first = Status(trace.statuses[flagged[0]])
    return np.where(trace.statuses, math.nan, trace.values), first.label


def _unwrapped(number: np.ndarray) -> float | np.ndarray:
    return float(number[0]) if len(number) == 1 else number
