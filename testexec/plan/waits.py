"""Keeping a bias on across a wait, or between the passes of a sweep."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby, pairwise

from testexec.base.errors import Problem
from testexec.plan.routing import Route
from testexec.plan.steps import Let, Measure, Step, When


def keep_bias_on(measures: Sequence[Measure], routes: dict[Measure, Route]) -> Iterator[Problem]:
    """From a wait to each neighbour that has its bias, which it can only while no relay moves."""
    for _, group in groupby((each for each in measures if each in routes), _bias):
        alike = list(group)
        if not (alike[0].acquisition.sources and any(each.is_wait for each in alike)):
            continue
        for wait in (each for each in alike if each.is_wait):
            before = [each for each in alike if not each.is_wait and each.index < wait.index]
            if model := next(iter(before[-1:] or [e for e in alike if not e.is_wait]), None):
                own = routes[model]
                routes[wait] = replace(own, voltmeter_of={**own.source_of, **own.voltmeter_of})
        for first, second in pairwise(alike):
            one, other = routes[first], routes[second]
            if one.reader or other.reader:
                message = "the bias cannot stay on between a wait and another instrument's reading"
                yield Problem(second.place, message, "give that reading `settle` instead")
            elif one.crosspoints != other.crosspoints:
                message = "the bias would go off here, between waits, as a relay has to move"
                remedy = "read the same pads in each step under this bias, or use `sample`"
                yield Problem(second.place, message, remedy)
            routes[first] = replace(one, stays=True)


def keep_sweeps_on(steps: Sequence[Step], routes: dict[Measure, Route]) -> None:
    """Where only levels and times change, and no plug-in or condition comes between."""
    for block in (step for step in steps if isinstance(step, When)):
        keep_sweeps_on(block.steps, routes)
    for first, second in pairwise(step for step in steps if not isinstance(step, Let)):
        if (setup := _sweeps_setup(first, routes)) and setup == _sweeps_setup(second, routes):
            assert isinstance(first, Measure)
            assert isinstance(second, Measure)
            routes[first] = replace(routes[first], stays=True)
            routes[second] = replace(routes[second], goes_on=True)


def _sweeps_setup(step: Step, routes: dict[Measure, Route]) -> object:
    """None unless it may stay on."""
    if not (isinstance(step, Measure) and step.may_stay and (route := routes.get(step))):
        return None
    if route.reader or step.acquisition.until:  # it may have ended at a breakdown
        return None
    sources = [(each.unit, each.quantity, each.limit) for each in step.acquisition.sources]
    return step.place, route.crosspoints, route.source_of, sources


def _bias(measure: Measure) -> object:
    acquisition = measure.acquisition
    if acquisition.sweep or acquisition.pulse or measure.routine:
        return measure
    return acquisition.sources, measure.grounds, measure.late
