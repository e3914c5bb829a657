"""Tuning a die's tests one touchdown at a time, with a run's interlock and its ways out."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from drivers.errors import InstrumentError, LastingError
from testexec.base.errors import RunError
from testexec.extract.parameter import Parameter
from testexec.plan.plan import Plan
from testexec.run.launch import Launch, new_run
from testexec.run.scheduler import Hooks, Scheduler, Work
from testexec.tuning.evidence import Trial, seconds_of
from testexec.tuning.formulas import formulas_in
from testexec.tuning.search import LED_REPEATS, Search
from testexec.tuning.targets import Target, TestsAt, by_touchdown, sort_out
from testexec.tuning.trials import Trials, longest_settle

_ORIGINAL_REPEATS, _CONFIRMING_REPEATS = 3, 10
_SLOW_SECONDS = 60.0  # of a module as written, which is then repeated only twice


class Tuner:
    trials: Trials

    def __init__(self, plan: Plan, whole: TestsAt, tell: Callable[[str], None]) -> None:
        self._plan, self._tell, self._formulas = plan, tell, formulas_in(whole)
        self._runnable, self._targets, self.skipped = sort_out(plan, whole)
        self.searches: dict[str, Search] = {}
        self.seconds = 0.0

    def tune(
        self,
        seed: int | None,
        faults: Sequence[str],
        trace: str | Path | None,
        on_prompt: Callable[[str], str] | None,
    ) -> None:
        """The trials' store is not kept, since their hasty numbers would pass for results."""
        if not self._targets:
            return
        with TemporaryDirectory(prefix="testexec-tune-") as folder:
            hooks = Hooks(on_prompt=on_prompt)
            launch = Launch(Path(folder) / "trials.db", faults=faults, hooks=hooks, trace=trace)
            with new_run(self._plan, launch, None, seed) as (connection, writer):
                scheduler = _Scheduler(self._plan, connection, writer, hooks)
                scheduler.tuner = self
                scheduler.run()
        if scheduler.status != "completed":
            reason = "\n".join(scheduler.errors)
            message = f"Tuning {scheduler.status}, and wrote nothing: {reason}"
            summary = {"status": scheduler.status, "error": reason}
            raise RunError(message, summary) from scheduler.cause

    def run(self, trials: Trials) -> None:
        self.trials = trials
        trials.start(min(each.temp_c for each in self._targets))
        tighter = self._needs_of_formulas()
        for targets in by_touchdown(self._targets):
            self._tune_touchdown(targets, tighter)
        trials.finish()

    def _needs_of_formulas(self) -> dict[tuple[str, str], float]:
        tuned = {test.name: target for target in self._targets for test in target.tests}
        formulas = [each for each in self._formulas if any(t in tuned for t, _ in each.uses)]
        used = {test for formula in formulas for test, _ in formula.uses}
        inputs = [t for t in self._runnable.values() if any(e.name in used for e in t.tests)]
        known: dict[str, list[Parameter]] = {}
        for targets in by_touchdown(inputs):
            self._tell(f"Reading {_names(targets)} for the formulas")
            self.trials.go_to(targets[0])
            for target in targets:
                for key, result in self.trials.run(target, {}).results.items():
                    known.setdefault(key[0], []).append(result)
        tighter: dict[tuple[str, str], float] = {}
        for formula in formulas:
            if (needs := formula.needs(known)) is None:
                reason = f"{formula.name} uses it, and could not be worked out"
                for target in (tuned[test] for test, _ in formula.uses if test in tuned):
                    self.skipped |= {test.name: reason for test in target.tests}
            for pair, precision in (needs or {}).items():
                tighter[pair] = min(precision, tighter.get(pair, precision))
        self._targets = [each for each in self._targets if each.test.name not in self.skipped]
        return tighter

    def _tune_touchdown(
        self, targets: Sequence[Target], tighter: Mapping[tuple[str, str], float]
    ) -> None:
        cycle = _line_cycle(self._plan)
        searches = {t.test.name: Search(t, self.trials, tighter, cycle) for t in targets}
        self._say(targets[0], f"Repeating {_names(targets)} as written")
        self.trials.go_to(targets[0])
        faults = self.trials.faults
        as_written = self._in_order(searches, [*searches], _ORIGINAL_REPEATS, _SLOW_SECONDS)
        for name, trials in as_written.items():
            searches[name].original = trials
        for name, search in searches.items():
            self._say(search.target, f"Searching {name}")
            search.take_reference()
            if search.is_too_brief and self.trials.faults > faults:
                # The needles have come down anew meanwhile, which may be all that has changed.
                search.original = self._in_order(searches, [name], _ORIGINAL_REPEATS)[name]
                search.take_reference()
            if not search.reason:
                search.descend(partial(self._lead_in, search.target, searches))
        unsure = [name for name, search in searches.items() if search.retiming]
        while unsure:
            self._say(targets[-1], f"Confirming {', '.join(unsure)}")
            repeats = self._in_order(searches, unsure, _CONFIRMING_REPEATS)
            unsure = [name for name in unsure if not searches[name].confirm(repeats[name])]
        self.searches |= searches

    def _in_order(
        self,
        searches: Mapping[str, Search],
        names: Sequence[str],
        repeats: int,
        slow_seconds: float = math.inf,
    ) -> dict[str, list[Trial]]:
        """As in a lot, each follows straight on the one before it."""
        found: dict[str, list[Trial]] = {name: [] for name in names}
        for repeat in range(repeats):
            if repeat >= LED_REPEATS and sum(map(seconds_of, found.values())) > slow_seconds:
                break
            for search in (searches[name] for name in names):
                target = search.target
                if target.before not in found:
                    self.trials.rest(self._settle_from(search, searches, names))
                    if repeat < LED_REPEATS:
                        self._lead_in(target, searches)
                found[target.test.name].append(self.trials.run(target, search.retiming))
        return found

    def _settle_from(
        self, first: Search, searches: Mapping[str, Search], names: Sequence[str]
    ) -> float:
        """The longest of the tests that follow on each other from this one."""
        follower = (
            searches[n] for n in names if searches[n].target.before == first.target.test.name
        )
        later = (self._settle_from(each, searches, names) for each in follower)
        return max([longest_settle(first.target, first.retiming), *later])

    def _lead_in(self, target: Target, searches: Mapping[str, Search]) -> None:
        if before := self._runnable.get(target.before or ""):
            search = searches.get(before.test.name)
            self.trials.run(before, search.retiming if search else {})

    def _say(self, target: Target, doing: str) -> None:
        order = [each for targets in by_touchdown(self._targets) for each in targets]
        self._tell(f"[{order.index(target) + 1}/{len(order)}] {doing}")


class _Scheduler(Scheduler):
    tuner: Tuner

    def _work(self) -> None:
        bench, supervisor = self._start()
        with supervisor.watching_plugins():
            self.tuner.run(Trials(bench, self._go_on))
        self.tuner.seconds = bench.stopwatch.elapsed()

    def _go_on(self, work: Work, fault: InstrumentError | None) -> None:
        may_retry = self._plan.station.station.retries and not self._stop.reason
        if fault and (isinstance(fault, LastingError) or not may_retry):
            raise fault
        self._persevere(work)


def _line_cycle(plan: Plan) -> float:
    options = (entry.options for entry in plan.station.station.instruments.values())
    hertz = next((float(own["line_frequency"]) for own in options if "line_frequency" in own), 50)
    return float(f"{1 / hertz:.6g}")


def _names(targets: Sequence[Target]) -> str:
    return ", ".join(target.test.name for target in targets)
