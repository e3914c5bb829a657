"""The only code that moves relays, needles or the temperature. It enforces their order."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from drivers.acquisition import Acquisition, Source, Status, Trace, flagged
from drivers.by_host import Host
from drivers.roles import (
    CapacitanceMeter,
    Crosspoint,
    Die,
    Multimeter,
    Offset,
    Prober,
    Signalling,
    Tester,
    Word,
)
from testexec.plan.routing import Route
from testexec.run.opens import corrected, open_reading, state_of
from testexec.run.stepped import read_stepped
from testexec.run.stopwatch import Stopwatch
from testexec.station.load import LoadedStation

Position = tuple[Die, Offset]


class Interlock:
    """Starts from the safe state. Sources come back with the next acquisition."""

    def __init__(self, station: LoadedStation, stopwatch: Stopwatch, stays: bool) -> None:
        """With `stays`, the chuck only goes up and down."""
        self._analyzer, self._matrix = station.analyzer, station.matrix
        self._prober, self.stopwatch = station.prober, stopwatch
        self._generator, self._thermal = station.generator, station.thermal
        self._stays = stays or not station.has_prober
        self._clean_every = station.station.probe_card.clean_every
        self.touchdowns = 0  # since the needles were cleaned
        self.on_touchdowns: Callable[[int], None] = lambda count: None
        self.check: Callable[[], None] = lambda: None  # raises if the run is to stop
        self._station, self._host = station, Host(station.analyzer, lambda: self.check())
        self.forget()

    def forget(self) -> None:
        """Told that the bench has been made safe."""
        self._held: tuple[frozenset[Crosspoint], tuple[Source, ...]] = (frozenset(), ())
        self._touching: Position | None = None
        self.route: Route | None = None
        self._standing: tuple[Source, ...] = ()  # a bias that stays on across a wait
        self._opens: dict[object, dict[str, Trace]] = {}

    def measure(
        self, position: Position, route: Route, acquisition: Acquisition
    ) -> dict[str, Trace]:
        if self._standing != acquisition.sources and not route.goes_on:
            self.release()
        is_plain = not (acquisition.until or acquisition.search or acquisition.times)
        coming = acquisition if is_plain and not route.reader else None
        if acquisition.ac and acquisition.ac.open == "needles_up":
            self._read_open(route, acquisition)
        self.connect(position, route, acquisition.supplies, coming)
        # The last under a standing bias is taken like the others, or it might start from zero.
        stays = acquisition.stays or bool(self._standing)
        traces = self._acquire(route, replace(acquisition, stays=True) if stays else acquisition)
        self._standing = acquisition.sources if stays else ()
        if not acquisition.stays:
            self.release()
        stray = self.open_of(route, acquisition)
        return corrected(traces, stray, acquisition) if stray else traces

    def open_of(self, route: Route, acquisition: Acquisition) -> dict[str, Trace]:
        """What was read through these relays with the needles up, and is taken off."""
        return self._opens.get((route.crosspoints, acquisition.ac), {}) if acquisition.ac else {}

    def release(self) -> None:
        """Zero a bias that has stayed on."""
        if self._standing:
            self._host.release()
            self._standing = ()

    def confirm(self) -> None:
        """That the relays have stood since they were set. No reading counts before this."""
        self._matrix.confirm()

    def move(self, position: Position) -> None:
        """With the needles left up. From now on the chuck travels."""
        self.separate()
        self._stays = False
        self._travel(position)

    def find_die(self, default: Die) -> Die:
        return self._prober.stay() or default

    def _acquire(self, route: Route, acquisition: Acquisition) -> dict[str, Trace]:
        if acquisition.times and not acquisition.sources:
            self._host.sleep_until(self._analyzer.clock.now() + acquisition.times[0])
            return {acquisition.meters[0].name: Trace.of(acquisition.times[0])}
        if route.reader is None:
            return self._host.acquire(acquisition)
        bias, own = route.of_analyzer(acquisition, self._station), route.of_reader(acquisition)
        if route.steps(acquisition):
            assert isinstance(route.reader, Multimeter)
            traces = read_stepped(self._host, route.reader, bias, own)
            self._analyzer.zero()
            return {meter.name: traces[meter.name] for meter in acquisition.meters}
        if not bias.sources:
            self._analyzer.zero()
            return route.reader.acquire(own)
        self._host.stand(bias)
        if not acquisition.ac:  # whose meter waits itself, under its own bias
            route.reader.clock.sleep(acquisition.settle)
        check = route.limit_check(acquisition, self._station)

        def watch() -> Status:
            self._host.stand(bias)  # raises if the bias dropped during the reading
            return state_of(self._analyzer.acquire(check)) if check else Status.OK

        if isinstance(route.reader, CapacitanceMeter):
            traces = route.reader.acquire_watched(own, watch)
        else:
            traces = flagged(route.reader.acquire(own), own, watch())
        self._analyzer.zero()
        return traces

    def _read_open(self, route: Route, acquisition: Acquisition) -> None:
        """Once for each set of relays and each temperature, unless that reading was flagged."""
        assert route.reader
        known = self.open_of(route, acquisition)
        if not known or any(trace.statuses[0] for trace in known.values()):
            self.separate()
            with self.stopwatch.timing("switching"):
                self._matrix.switch(route.crosspoints)
            self.route, self._held = route, (frozenset(), ())
            traces = route.reader.acquire(open_reading(route.of_reader(acquisition)))
            self.confirm()
            self._opens[route.crosspoints, acquisition.ac] = traces

    def shift(
        self,
        position: Position,
        route: Route,
        supplies: tuple[Source, ...],
        signalling: Signalling,
        words: Sequence[Word],
    ) -> None:
        """No logic pad is driven before the chip has its supply."""
        assert self._generator
        self.connect(position, route, supplies)
        with self.stopwatch.timing("addressing"):
            self._analyzer.hold(supplies)
            self._generator.play(signalling, words)

    def run_routine(
        self,
        position: Position,
        no_route: Route,
        routine: Callable[[Any], Any],
        ratings: Mapping[int, tuple[float, float]],
    ) -> tuple[Any, Status]:
        assert isinstance(self._analyzer, Tester)
        self.release()
        self.connect(position, no_route, ())
        return self._analyzer.run_routine(routine, ratings)

    def separate(self) -> None:
        self._analyzer.zero()
        self._standing = ()
        if self._touching:
            with self.stopwatch.timing("moving the chuck"):
                self._prober.separate()
            self._touching = None

    def set_temperature(self, temp_c: float) -> None:
        assert self._thermal
        self.separate()
        self._opens.clear()
        self._thermal.set_temperature(temp_c)

    def realign(self) -> None:
        self.separate()
        if not self._station.has_prober:  # a packaged part in a chamber
            return
        if self._stays:  # its own alignment would leave the site
            Prober.realign(self._prober)
            self._prober.stay()
        else:
            self._prober.realign()

    def load(self, slot: int) -> None:
        self.separate()
        self._prober.load(slot)

    def unload(self) -> None:
        self.separate()
        self._prober.unload()

    def connect(
        self,
        position: Position,
        route: Route,
        supplies: tuple[Source, ...],
        coming: Acquisition | None = None,
    ) -> None:
        held, tasks = (route.held_crosspoints, supplies), list[Callable[[], None]]()
        if self._touching != position:
            self.separate()
            tasks = [partial(self._travel, position), partial(self._touch_down, position)]
        if self.route is None or route.crosspoints != self.route.crosspoints:
            tasks += [partial(self._analyzer.anticipate, coming)] if coming and not tasks else []
            with self.stopwatch.timing("switching"):
                self.release()
                self._analyzer.zero(keep_held=held == self._held)
                self._matrix.switch(route.crosspoints, *tasks)
        else:
            for task in tasks:
                task()
        self.route, self._held = route, held

    def _travel(self, position: Position) -> None:
        if self._stays:
            return
        if self._clean_every and self.touchdowns >= self._clean_every:
            with self.stopwatch.timing("cleaning needles"):
                self._prober.clean()
            self._count_touchdowns(0)
        with self.stopwatch.timing("moving the chuck"):
            self._prober.move(*position)

    def _touch_down(self, position: Position) -> None:
        self._count_touchdowns(self.touchdowns + 1)
        with self.stopwatch.timing("moving the chuck"):
            self._prober.contact()
        self._touching = position

    def _count_touchdowns(self, count: int) -> None:
        self.touchdowns = count
        if self._clean_every:
            self.on_touchdowns(count)
