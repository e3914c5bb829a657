"""Following what is forced and grounded through a test, and turning it into measurements."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Literal

from drivers.acquisition import (
    Ac,
    Acquisition,
    Follow,
    Meter,
    Quantity,
    RfSweep,
    Search,
    Source,
    Sweep,
)
from testexec.base import two_port
from testexec.base.errors import Mistake, Place, resolve
from testexec.formats.yaml_file import At
from testexec.plan import modes
from testexec.plan.capacitance import with_bridge
from testexec.plan.context import Context
from testexec.plan.modes import UNIT
from testexec.plan.ratings import rating_faults
from testexec.plan.steps import END_OF_WAIT, LateLevel, Let, Measure, Routine
from testexec.recipe import model

Terminals = Mapping[str, tuple[str, ...]]  # of a standard test: the pads on each

_LIMIT_UNIT = {"v": "A", "i": "V"}
_BETWEEN_PADS = {"c": "F", "g": "S", "f": "Hz"}


@dataclass(frozen=True)
class Timing:
    integration: float | None = None
    settle: float = 0.0
    rf: RfSweep | None = None
    ac: Ac = Ac()  # noqa: RUF009 (it is frozen)


@dataclass(frozen=True, eq=False)
class _Forced:
    source: Source
    late: tuple[LateLevel, ...]
    at: At


class Bias:
    def __init__(
        self, context: Context, structure: model.Structure, terminals: Terminals | None = None
    ) -> None:
        """With `terminals`, the steps name those in the place of pads."""
        self._context, self._structure, self._terminals = context, structure, terminals
        self._forced: dict[str, _Forced] = {}  # in the order in which they power up
        self._grounds: set[str] = set()
        self._unused: set[_Forced] = set()
        self._idle_switch: At | None = None  # one under which nothing has been measured yet
        self._measures = self._late_levels = 0
        self._trustworthy = True  # False once a mistake has left the state incomplete

    def force(self, forces: Mapping[str, model.Force], at: At) -> None:
        for name, force in forces.items():
            here, late = at / name, list[LateLevel]()
            if pad := self._pad(name, here):
                quantity: Quantity = "v" if force.v is not None else "i"
                text = force.v or force.i or ""
                level = self._level(text, UNIT[quantity], pad, "level", here / quantity, late)
                source = self._source(pad, quantity, level, force.limit, here)
                self._forced[pad] = _Forced(source, tuple(late), here)
                self._unused.add(self._forced[pad])
                self._grounds.discard(pad)

    def switch(self, switch: model.Switch, at: At) -> None:
        grounds = set(self._pads(switch.ground, at / "ground")) - {""}
        floats = set(self._pads(switch.float, at / "float")) - {""}
        for pad in sorted(grounds & floats):
            self._context.report(at, Mistake(f"{pad} is both grounded and floated", "choose one"))
        for pad in grounds | floats:
            self._forced.pop(pad, None)
        self._grounds, self._idle_switch = (self._grounds | grounds) - floats, at

    def measure(self, step: model.Step, timing: Timing, at: At) -> Iterator[Measure]:
        """A list sweep is one measurement a value; anything else is one in all."""
        sweep, delay = step.search.as_sweep if step.search else step.sweep, 0.0
        if step.sweep and sweep:
            delay = self._context.constant(sweep.delay, "s", at / "sweep" / "delay")
            if delay < 0:
                self._context.report(
                    at / "sweep" / "delay", Mistake("delay is negative", "give a time from zero")
                )
            delay = delay if delay > 0 else 0.0
        here = at / ("search" if step.search else "sweep")
        for swept in self._swept(sweep, here) if sweep else [{}]:
            forced = self._forced | swept
            self._unused -= set(self._forced.values())  # a swept pad keeps its place in the order
            grounds = frozenset(self._grounds - forced.keys())
            readings = dict(self._meters(step.measure or {}, forced, at / "measure"))
            sources = tuple(each.source for each in forced.values())
            acquisition = Acquisition(sources, tuple(readings), timing.integration, timing.settle)
            if acquisition.sweep and sweep:
                acquisition = replace(acquisition, delay=delay, zero_once=sweep.zero_once)
            else:
                acquisition = replace(acquisition, settle=max(timing.settle, delay))
            units = {meter.name: unit for meter, unit in readings.items()}
            if two_port.UNIT in units.values():
                acquisition, units = self._two_port(acquisition, timing, sweep is not None, at)
            acquisition, lows = self._in_its_mode(acquisition, step, timing, units, at)
            if acquisition.ac:
                grounds -= lows | {source.unit for source in acquisition.sources}
            measure = self._measure(acquisition, forced, grounds, units, at)
            yield replace(measure, lows=lows, may_stay=bool(step.sweep and step.sweep.stay_on))

    def wait(self, text: str, at: At) -> Measure:
        """One sample, at its end, which shows whether the sources were at their levels."""
        seconds = self._context.constant(text, "s", at / "wait")
        if seconds < 0 or seconds > modes.LONGEST_SECONDS:
            self._context.report(at / "wait", Mistake("this is no wait", "give 0 s to 30 days"))
        self._unused -= set(self._forced.values())
        sources = tuple(each.source for each in self._forced.values())
        meters = [
            Meter(END_OF_WAIT, source.unit, "i" if source.quantity == "v" else "v")
            for source in sorted(sources, key=lambda each: each.held)[:1]
        ] or [Meter(END_OF_WAIT, "time", "t")]
        acquisition = Acquisition(sources, tuple(meters), times=(seconds if seconds > 0 else 0.0,))
        units = {END_OF_WAIT: UNIT.get(meters[0].quantity, "s")}
        grounds = frozenset(self._grounds)
        return self._measure(acquisition, self._forced, grounds, units, at, is_wait=True)

    def _measure(
        self,
        acquisition: Acquisition,
        forced: Mapping[str, _Forced],
        grounds: frozenset[str],
        units: Mapping[str, str],
        at: At,
        is_wait: bool = False,
    ) -> Measure:
        pads = {s.unit: forced[s.unit].at if s.unit in forced else at for s in acquisition.sources}
        if pads or not is_wait:
            self._check(acquisition, pads, grounds, at)
        places: dict[tuple[str, str], Place] = {("pad", pad): p.place for pad, p in pads.items()}
        places |= {("reading", m.name): (at / "measure" / m.name).place for m in acquisition.meters}
        late = tuple(level for each in forced.values() for level in each.late)
        self._measures, self._idle_switch = self._measures + 1, None
        parts = acquisition, grounds, units, late, at.place, places, self._structure
        return Measure(self._measures, *parts, is_wait=is_wait)

    def _in_its_mode(
        self, plain: Acquisition, step: model.Step, timing: Timing, units: Mapping[str, str], at: At
    ) -> tuple[Acquisition, frozenset[str]]:
        """With the pads on a capacitance meter's low side."""
        context, readings = self._context, (step.measure or {}).values()
        with context.reporting(at):
            modes.require_alone(plain, step)
            named = (pads for reading in readings if (pads := reading.c or reading.g))
            ends = {self._pads(pads, at / "measure") for pads in named}
            if ends and self._trustworthy:
                return with_bridge(plain, ends, timing.ac, self._structure.pads)
        if step.sweep and step.sweep.until:
            with context.reporting(here := at / "sweep" / "until"):
                plain = replace(plain, until=modes.until_of(step.sweep.until, units, here, context))
        if step.search:
            plain = replace(plain, search=Search("", math.nan, math.nan))  # if it has a fault
            with context.reporting(here := at / "search"):
                search = modes.search_of(step.search, plain, units, here, context)
                plain = replace(plain, search=search)
        if step.sample:
            with context.reporting(here := at / "sample"):
                plain = replace(plain, times=modes.times_of(step.sample, here, context))
        if step.pulse and (pad := self._pad(step.pulse.pad, at / "pulse" / "pad")):
            with context.reporting(here := at / "pulse"):
                plain = replace(plain, pulse=modes.pulse_of(step.pulse, pad, plain, here, context))
        return plain, frozenset()

    def _two_port(
        self, acquisition: Acquisition, timing: Timing, is_swept: bool, at: At
    ) -> tuple[Acquisition, dict[str, str]]:
        context, meter = self._context, next(m for m in acquisition.meters if m.quantity == "s")
        with context.reporting(at):
            if meter.name in context.two_ports or is_swept:
                message = f"the two-port {meter.name} would be read more than once"
                raise Mistake(message, "name each its own, or put for_each on the test")
            if len(acquisition.meters) > 1 or acquisition.supplies:
                remedy = "read the rest in another step, with no held supply"
                raise Mistake("a two-port is read by itself", remedy)
            if timing.rf is None:
                remedy = "add rf: {start: 1 GHz, stop: 20 GHz, points: 201, dbm: -20}"
                raise Mistake("a two-port needs its frequencies", remedy)
        context.two_ports[meter.name] = timing.rf
        meters = (meter,) if timing.rf else (replace(meter, unit=""),)
        return replace(acquisition, meters=meters, rf=timing.rf), two_port.channel_units(meter.name)

    def routine(self, routine: Routine, units: Mapping[str, str], at: At) -> Measure:
        """It makes its own connections, and leaves the recipe's bias as it is."""
        self._measures += 1
        empty = Acquisition((), ())
        return Measure(
            self._measures, empty, frozenset(), units, (), at.place, {}, self._structure, routine
        )

    def save(self) -> tuple[dict[str, _Forced], set[str], At | None]:
        return dict(self._forced), set(self._grounds), self._idle_switch

    def restore(
        self, forced: dict[str, _Forced], grounds: set[str], idle_switch: At | None
    ) -> None:
        if self._idle_switch and self._idle_switch is not idle_switch:
            message = "this switch is undone at the end of its `if`, before anything is measured"
            self._context.report(
                self._idle_switch, Mistake(message, "move the measurement into the block")
            )
        self._forced, self._grounds, self._idle_switch = forced, grounds, idle_switch

    def distrust(self) -> None:
        self._trustworthy = False

    def report_unused(self) -> None:
        for each in self._unused if self._trustworthy else ():
            message = f"nothing is measured under this bias on {each.source.unit}"
            remedy = "sources are on only while measuring, so add a measure step or remove it"
            self._context.report(each.at, Mistake(message, remedy))

    def _pad(self, name: str, at: At) -> str:
        """The pad that a name stands for, or "" after a mistake."""
        if len(pads := self._pads([name], at)) == 1:
            return pads[0]
        remedy = "put this step under `if: has_NAME`, and only ground a terminal with `several`"
        self._context.report(at, Mistake(f"{name} is on {len(pads)} pads", remedy))
        self.distrust()
        return ""

    def _pads(self, names: Iterable[str], at: At) -> tuple[str, ...]:
        """A terminal may be on several pads, or on none."""
        found: list[str] = []
        for name in names:
            try:
                name = self._context.fill_in(name)
                if self._terminals is None:
                    found.append(resolve("pad", name, self._structure.pads))
                else:
                    found += self._terminals[resolve("terminal", name, self._terminals)]
            except Mistake as mistake:
                self._context.report(at, mistake)
                self.distrust()
                found.append("")
        return tuple(dict.fromkeys(found))

    def _level(
        self, text: str, unit: str, pad: str, part: str, at: At, late: list[LateLevel]
    ) -> float:
        with self._context.reporting(at):
            if not math.isnan(level := self._context.number(text, unit)):
                return level
            # Worked out here, since its variables may change before the measurement.
            self._late_levels += 1
            late.append(LateLevel(pad, part, f"_level{self._late_levels}"))
            self._context.steps.append(Let(late[-1].variable, text, is_level=True))
        return math.nan

    def _source(
        self, pad: str, quantity: Quantity, level: float | Sweep | Follow, limit: str | None, at: At
    ) -> Source:
        rating = self._structure.pads[pad]
        stand_in = min(rating.max_i, 1e-3) if quantity == "v" else min(rating.max_v, 2.0)
        compliance = math.nan
        if limit is None:
            example = f"limit: {'1 mA' if quantity == 'v' else '2 V'}"
            self._context.report(
                at, Mistake(f"{pad} has no compliance", f"add one, as in {example}")
            )
        else:
            compliance = abs(self._context.constant(limit, _LIMIT_UNIT[quantity], at / "limit"))
        held = rating.held and quantity == "v" and isinstance(level, float)
        return Source(
            pad, quantity, level, stand_in if math.isnan(compliance) else compliance, held
        )

    def _swept(self, sweep: model.Sweep, at: At) -> Iterator[dict[str, _Forced]]:
        pad = self._pad(sweep.pad, at / "pad")
        quantity: Quantity = "v" if sweep.v else "i"
        span, unit = sweep.v or sweep.i, UNIT[quantity]
        if not pad or span is None:
            yield {}
            return
        for place, value in enumerate(span.values or [None]):
            late: list[LateLevel] = []
            level: float | Sweep
            if value is None:
                level = self._span(span, unit, pad, at / quantity, late)
            else:
                level = self._level(
                    value, unit, pad, "level", at / quantity / "values" / place, late
                )
            swept = {
                pad: _Forced(self._source(pad, quantity, level, sweep.limit, at), tuple(late), at)
            }
            if sweep.follow:
                swept |= self._follower(sweep.follow, quantity, value, at / "follow", leader=pad)
            yield swept

    def _follower(
        self, follow: model.Follower, quantity: Quantity, value: str | None, at: At, leader: str
    ) -> dict[str, _Forced]:
        pad, unit, late = self._pad(follow.pad, at / "pad"), UNIT[quantity], list[LateLevel]()
        if pad == leader:
            self._context.report(at, Mistake(f"{pad} cannot follow itself", "name another pad"))
        if pad in ("", leader):
            return {}
        level: float | Follow
        if value is None:
            ratio = self._level(follow.ratio, "", pad, "ratio", at / "ratio", late)
            level = Follow(
                ratio, self._level(follow.offset, unit, pad, "offset", at / "offset", late)
            )
        else:
            text = f"({value}) * ({follow.ratio}) + ({follow.offset})"
            level = self._level(text, unit, pad, "level", at, late)
        return {pad: _Forced(self._source(pad, quantity, level, follow.limit, at), tuple(late), at)}

    def _span(self, span: model.Span, unit: str, pad: str, at: At, late: list[LateLevel]) -> Sweep:
        context = self._context
        start = self._level(span.start or "", unit, pad, "start", at / "start", late)
        stop = self._level(span.stop or "", unit, pad, "stop", at / "stop", late)
        with context.reporting(at):
            if late and span.points is None:
                raise Mistake(
                    "the ends of this sweep depend on a reading", "give points, not a step"
                )
            points = modes.points_of(span, start, stop, unit, at, context)
            per_decade = span.per_decade and context.count(span.per_decade, 1, at / "per_decade")
            return Sweep(start, stop, points, per_decade or None)
        return Sweep(math.nan, math.nan, 2)

    def _meters(
        self, readings: Mapping[str, model.Reading], forced: Mapping[str, _Forced], at: At
    ) -> Iterator[tuple[Meter, str]]:
        for name, reading in readings.items():
            here = at / name
            if reading.s:
                first, second = (self._pad(pad, here) for pad in reading.s)
                yield Meter(name, first, "s", second), two_port.UNIT
                continue
            if reading.time:
                yield Meter(name, "time", "t"), "s"
                continue
            if between := reading.c or reading.g or reading.f:
                first, second = (*self._pads(between, here), "")[:2]
                kind: Literal["c", "g", "f"] = "c" if reading.c else "g" if reading.g else "f"
                yield Meter(name, first, kind, second), _BETWEEN_PADS[kind]
                continue
            pads = [self._pad(p, here) for p in reading.v or [reading.i or reading.forced or ""]]
            source = forced[pads[0]].source if pads[0] in forced else None
            if reading.v:
                meter = Meter(name, pads[0], "v", pads[1] if len(pads) > 1 else None)
            else:
                is_level = reading.forced or (source and source.quantity == "i")
                meter = Meter(name, pads[0], "forced" if is_level else "i")
            unit = UNIT[source.quantity if source and reading.forced else "i" if reading.i else "v"]
            if not (reading.v or source) and self._trustworthy:
                message = f"no source is on {pads[0]}, so {name} cannot be read"
                self._context.report(here, Mistake(message, "force the pad, to 0 V if need be"))
                self.distrust()
            if reading.i and meter.quantity == "forced":
                message = f"the current into {pads[0]} is forced, not measured"
                self._context.report(
                    here, Mistake(message, f"record it with {{forced: {pads[0]}}}")
                )
            if reading.range is not None:
                full_scale = abs(self._context.constant(reading.range, unit, here / "range"))
                meter = replace(meter, range=None if math.isnan(full_scale) else full_scale)
            yield meter, unit

    def _check(
        self,
        acquisition: Acquisition,
        forced: Mapping[str, At],
        grounds: frozenset[str],
        at: At,
    ) -> None:
        for pad, mistake in rating_faults(acquisition, self._structure.pads, "pad {}'s"):
            self._context.report(forced[pad], mistake)
        if not self._trustworthy:
            return
        if not (forced or any(meter.quantity in ("s", "c", "g") for meter in acquisition.meters)):
            self._context.report(
                at, Mistake("nothing is forced here", "add a force step before it")
            )
        for group in self._structure.ground_one_of:
            if len(grounds.intersection(group)) != 1:
                message = f"the structure needs exactly one of {', '.join(group)} grounded"
                self._context.report(at, Mistake(message, "add or correct a switch step before it"))
