"""Carrying out tests at one site, and storing what they read."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from drivers.acquisition import Acquisition, Trace
from drivers.roles import NetworkAnalyzer
from testexec.base.units import show
from testexec.evaluate.interpreter import NotMeasured, run_test
from testexec.evaluate.pooling import stored_take
from testexec.extract.parameter import Parameter
from testexec.plan.plan import Plan
from testexec.plan.steps import BY_TWO_SMUS, SENSED, Measure, Test
from testexec.plan.walks import signalling_of, words_for
from testexec.run.climate import Climate
from testexec.run.control import Control
from testexec.run.interlock import Interlock, Position
from testexec.run.routines import Routines
from testexec.run.signals import StopRequest
from testexec.run.stopwatch import Stopwatch
from testexec.store import queries
from testexec.store.results import Subject, Visit
from testexec.store.writer import RunWriter


@dataclass(frozen=True)
class Bench:
    """What the parts of a run work with."""

    plan: Plan
    interlock: Interlock
    climate: Climate
    writer: RunWriter
    control: Control
    stop: StopRequest
    stopwatch: Stopwatch
    routines: Routines
    on_step: Callable[[str], None] | None


class Site:
    def __init__(self, bench: Bench, visit: Visit) -> None:
        self._bench, self._plan, self._interlock = bench, bench.plan, bench.interlock
        self.writer, self.visit = bench.writer, visit
        self._begun: str | None = None
        self._taken: dict[int, Mapping[str, Trace]] = {}  # by the last test

    def run(
        self, test: Test, part: Test, device: str | None = None, walk: int | None = None
    ) -> list[Parameter]:
        """Go through the steps of one of a test's parts."""
        subject = Subject(self.visit, test.name, device)
        borrowed: dict[str, Trace] = {}
        for role, dummy in part.dummies.items():
            database, run = self.writer.database, self.writer.run
            if row := queries.dummy_measurement(database, run, self.visit, dummy):
                self.writer.add_link(subject, role, row["measurement"])
                borrowed |= queries.borrowed_traces(row, role)
        self._interlock.check, self._taken = self._bench.control.check, {}
        found = run_test(part, partial(self._take, test, subject, walk), borrowed)
        self._interlock.release()  # a guard may have ended the test between waits
        return found

    def run_again(self, test: Test) -> list[Parameter]:
        """Go through a test's steps with the readings of the one before."""
        return run_test(test, partial(stored_take, self._taken), {})

    def shift(self, test: Test, bits: Sequence[bool], is_load: bool) -> None:
        assert test.addressed
        self._bench.control.check()
        matrix, first = test.addressed.matrix, test.addressed.probe.measures()[0]
        words, present = words_for(matrix, bits), None if is_load else self._interlock.route
        route = self._plan.route_for_shifting(test, words, present)
        supplies = self._plan.routes[first].supplies(first)
        self._interlock.shift(self._position(test), route, supplies, signalling_of(matrix), words)

    def confirm(self) -> None:
        self._interlock.confirm()

    def note(self, kind: str, test: str, message: str) -> None:
        where = f"wafer {self.visit.wafer}, die {self.visit.die}, {test}"
        self.writer.add_events(kind, [f"{where}: {message}"])

    def _position(self, test: Test) -> Position:
        return self.visit.die, self._plan.offset_of(test)

    def _take(
        self,
        test: Test,
        subject: Subject,
        walk: int | None,
        measure: Measure,
        levels: Callable[[], Acquisition],
    ) -> Mapping[str, Trace]:
        by_pad, position = levels(), self._position(test)
        self._bench.control.check()
        if measure.late and (problems := self._plan.objections(measure, by_pad)):
            self.note("refused", subject.test, reason := " ".join(map(str, problems)))
            raise NotMeasured(reason)
        route = self._plan.routes[measure]
        if self._bench.on_step:
            if route.goes_on:  # the operator may take minutes
                self._interlock.release()
            self._bench.on_step(f"{subject.test}, {measure.place}: {describe(measure, by_pad)}")
            self._bench.control.check()
        sensed_c = self._bench.climate.sense()
        if not test.repeatable and self._begun != test.name:
            # On record before its first bias, but after the move, which may fail and be repeated.
            self._interlock.connect(position, route, route.supplies(measure))
            self.writer.note_begun(self.visit, test.name)
            self._begun = test.name
        if measure.routine:
            traces = self._bench.routines.take(position, measure)
        else:
            traces = self._interlock.measure(position, route, route.apply(by_pad))
            if walk is None or subject.device is None:  # a walk's devices count only at its end
                self.confirm()
        self._bench.stop.interruptible = False  # a reading in hand is always stored
        stray = self._interlock.open_of(route, by_pad).items()
        facts: dict[str, object] = {
            f"open_{name}": float(trace.values[0]) for name, trace in stray if not trace.statuses[0]
        }
        if isinstance(route.reader, NetworkAnalyzer):
            facts["corrected"] = route.reader.corrected
        if is_coarse := bool(self._plan.read_by_two_smus(test, measure)):
            facts[BY_TWO_SMUS] = True
        self.writer.add_measurement(subject, walk, measure, by_pad, traces, sensed_c, facts)
        self._bench.stop.interruptible = True
        if sensed_c is not None:
            traces = {**traces, SENSED: Trace.of(sensed_c)}
        if is_coarse:
            traces = {**traces, BY_TWO_SMUS: Trace.of(1)}
        self._taken[measure.index] = traces
        return traces


def describe(measure: Measure, by_pad: Acquisition) -> str:
    parts = [f"{pad} grounded" for pad in sorted(measure.grounds)]
    for source in by_pad.sources:
        unit, other = ("V", "A") if source.quantity == "v" else ("A", "V")
        levels = " to ".join(show(end, unit) for end in dict.fromkeys(by_pad.ends(source)))
        limit = f" (limit {show(source.limit, other)})" if source.limit else ""
        parts.append(f"{source.unit} at {levels}{limit}")
    names = [meter.name for meter in by_pad.meters] or measure.units
    action = f"wait {show(by_pad.times[0], 's')}" if measure.is_wait else f"read {', '.join(names)}"
    return action + f", with {', '.join(parts)}" * bool(parts)
