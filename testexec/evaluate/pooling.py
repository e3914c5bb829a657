"""Results that need a die's other tests, or all its temperatures. They come from the store."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from drivers.acquisition import Acquisition, Trace
from testexec.base.values import Value
from testexec.evaluate.interpreter import Input, NotMeasured, inputs_of, judged, run_test
from testexec.extract.parameter import Parameter
from testexec.extract.plugin import join_notes
from testexec.plan.steps import BORROWED, Extract, Measure, Test
from testexec.store.progress import NO_READINGS
from testexec.store.queries import StoredTraces
from testexec.store.results import Outcome, Subject, Visit

TestsAt = Mapping[float, Sequence[Test]]


def stored_take(
    steps: Mapping[int, Mapping[str, Trace]], measure: Measure, levels: Callable[[], Acquisition]
) -> Mapping[str, Trace]:
    if measure.index not in steps:
        levels()  # ends the test with their own fault, if they had one
        raise NotMeasured(NO_READINGS)
    return steps[measure.index]


def pooled_outcomes(
    visits: Sequence[Visit], tests_at: TestsAt, stored: StoredTraces
) -> Iterator[Outcome]:
    """`visits` are those to one die, in order."""
    known: dict[str, list[Parameter]] = {}
    for test, pools in pooled_inputs(visits, tests_at, stored):
        parameters = known[test.name] = []
        for pool, note in pools:
            for result in (r for r in pool.results() if test.sole in (None, r.name)):
                name = test.name if test.sole else result.name
                noted = replace(result, name=name, note=join_notes(result.note, note))
                parameters.append(judged(test, noted, pool.step.results[result.name]))
        yield Subject(visits[-1], test.name, pooled=True), parameters
    formulas = [test for tests in tests_at.values() for test in tests if test.inputs]
    used = {name for test in formulas for name, _ in test.inputs.values()}
    measured = {}
    for visit in visits if used else ():  # a later attempt replaces an earlier one
        for test in (test for test in tests_at[visit.temp_c] if test.name in used):
            if steps := stored.get((visit.number, test.stored_as, None)):
                measured[test.name] = test, steps
    for name, (test, steps) in measured.items():
        found = run_test(test, partial(stored_take, steps), steps.get(BORROWED, {}))
        known[name] = [*found, *known.get(name, ())]
    for test in formulas:
        if all(name in known for name, _ in test.inputs.values()):
            known[test.name] = worked_out(test, known)
            yield Subject(visits[-1], test.name, pooled=True), known[test.name]


def worked_out(test: Test, known: Mapping[str, Sequence[Parameter]]) -> list[Parameter]:
    """A formula has the notes of its inputs, and no value unless each of them has one."""
    scope, notes = dict(test.scope), []
    for variable, (name, result) in test.inputs.items():
        own = [each for each in known[name] if each.name == result]
        value, status = (own[0].value, own[0].status) if len(own) == 1 else (None, "undefined")
        unit = own[0].unit if own else ""
        scope[variable] = Value.given_in(math.nan if value is None else value, unit, status)
        notes += [f"{name}: {each.note}" for each in own if each.note]
    found = run_test(replace(test, scope=scope), partial(stored_take, {}), {})
    return [replace(each, note=join_notes(each.note, *notes)) for each in found]


def pooled_inputs(
    visits: Sequence[Visit], tests_at: TestsAt, stored: StoredTraces
) -> Iterator[tuple[Test, list[tuple[Input, str | None]]]]:
    by_name: dict[str, dict[float, tuple[Test, list[Input]]]] = {}
    for visit in visits:  # a later attempt replaces an earlier one
        for test in tests_at[visit.temp_c]:
            if test.pooled and (steps := stored.get((visit.number, test.stored_as, None))):
                found = inputs_of(test, partial(stored_take, steps), steps.get(BORROWED, {}))
                pooled = [each for each in found if each.step.plugin.temperatures]
                by_name.setdefault(test.name, {})[visit.temp_c] = test, pooled
    for passes in by_name.values():
        test = next(reversed(passes.values()))[0]
        inputs = {temp_c: found for temp_c, (_, found) in passes.items()}
        yield test, [_pool(step, inputs) for step in test.pooled]


def _pool(step: Extract, inputs: Mapping[float, Sequence[Input]]) -> tuple[Input, str | None]:
    own = {
        temp_c: each
        for temp_c, found in inputs.items()
        for each in found
        if each.step.results == step.results
    }
    whole = {temp_c: each for temp_c, each in own.items() if not each.fault}
    flag = next((each.flag for each in own.values() if each.flag), None)
    fault = next((each.fault for each in own.values() if each.fault), None)
    if fault and len(whole) < step.plugin.temperatures:
        return Input(step, {}, None, fault), None
    columns = {
        name: np.concatenate([np.zeros(0), *(each.columns[name] for each in whole.values())])
        for name in step.columns
    }
    lost = ", ".join(f"{temp_c:g} °C" for temp_c in own if temp_c not in whole)
    is_coarse = any(each.is_coarse for each in whole.values())
    return Input(step, columns, flag, is_coarse=is_coarse), lost and f"without {lost}"
