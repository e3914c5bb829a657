"""What the instruments share: relays, needles, the wafer, the clock and the violations."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from sim_instruments.bench import ratings
from sim_instruments.bench.admittance import stray_siemens
from sim_instruments.bench.ageing import Ageing
from sim_instruments.bench.approach import Solver
from sim_instruments.bench.backlog import Backlog
from sim_instruments.bench.chuck import Chuck
from sim_instruments.bench.clock import ModelledClock
from sim_instruments.bench.faults import Faults
from sim_instruments.bench.lines import Line, Lines, Steady, lines_of
from sim_instruments.bench.module import Module
from sim_instruments.bench.needles import Needles
from sim_instruments.bench.oxides import Oxides, spliced
from sim_instruments.bench.settling import Circuit, Timetable
from sim_instruments.bench.wafer import Lot, Point
from sim_instruments.bench.wiring import BenchFile
from sim_instruments.circuit.devices import Array, Element
from sim_instruments.circuit.solver import GROUND, Drive, Phasors, Solution
from sim_instruments.circuit.warm_starts import WarmStarts

Crosspoint = tuple[str, int]
Wire = str | int  # a matrix row, or a column

FLOATING_INPUT_OHMS = 1e12  # assumed: from each end of a floating meter to ground
_ROOM_DEW_POINT_C = 12.0
_HARMLESS_KELVIN = 2.0  # of drift under the needles
_MISALIGNING_KELVIN = 20.0  # assumed: the chuck's growth then matches the overtravel
_LEAK_SIEMENS = 1e-13  # assumed: a guarded probe card
_NOTHING = Module({}, [], [])  # what the needles find off a module


class Bench:
    def __init__(
        self, wiring: BenchFile, lot: Lot | None, temp_c: float, seed: int, clock: ModelledClock
    ) -> None:
        self.clock, self.seed = clock, seed
        self.chuck = Chuck(wiring.chuck, temp_c, clock)
        self.standby: dict[str, Drive] = {}  # what an analyzer holds between its measurements
        self.rf_on: set[str] = set()  # too weak to harm a relay or a needle
        self.faults, self.backlog = Faults((), seed), Backlog(clock)
        self.longest_wait: float | None = None  # real seconds after which no reply will come
        self._lifted_pin: int | None = None
        self.cassette = wiring.cassette
        self.wafer_grid = lot.grid if lot else ((10_000.0, 10_000.0), (0, 0))
        self.touchdowns = 0  # since the needles were cleaned
        self._aligned_at_c = temp_c
        # A cable is a row of its own, whose one relay never opens.
        self.closed: set[Crosspoint] = {(f"cable to {end}", n) for n, end in wiring.cables.items()}
        if wiring.cables:
            rows = {f"cable to {end}": end for end in wiring.cables.values()}
            wiring = wiring.model_copy(update={"rows": rows})
        self.in_contact = False  # by a prober's chuck
        self.violations: list[str] = []
        self.measurements = 0
        self.source_terminals = {"ground"}
        self._wiring, self._lot = wiring, lot
        self._row_of = {terminal: row for row, terminal in wiring.rows.items()}
        self._module: Module | None = None
        self._live_until: dict[str, float] = {}
        self._levels: dict[str, float] = {}
        self._relays_settle_at = 0.0
        self._nets: dict[Wire, frozenset[str]] = {}  # the terminals that each wire now reaches
        self._needles, self._lines = Needles(wiring, seed), Lines(wiring.paths, self._farads)
        self._oxides, self._ageing = Oxides(), Ageing()
        self._line_of: dict[str, Line] = {}  # by node, as the relays now are
        self._nodes: dict[str, str] = {}  # by terminal, likewise
        self._warm_starts = WarmStarts(_LEAK_SIEMENS)
        self._standing: dict[str, Drive] = {}  # sources that stay on between readings
        self._steady: Steady | None = None  # under those
        self._unchecked = False  # a standing source has moved since the ratings were checked

    def state(self) -> dict[str, Any]:
        return {
            "sources_on": sorted(self._live() | self.rf_on),
            "in_contact": self.in_contact,
            "violations": list(self.violations),
            "measurements": self.measurements,
        } | ({"faults": dict(self.faults.injected)} if self.faults else {})

    def violate(self, what: str) -> None:
        self.violations.append(f"{self.clock.now:.3f} s: {what}")

    def set_live(self, terminals: Iterable[str], until: float = math.inf) -> None:
        """Note outputs that are away from zero up to a modelled time."""
        self._live_until.update(dict.fromkeys(terminals, until))

    def set_levels(self, volts: Mapping[str, float]) -> None:
        """Set outputs that stand between measurements, all at the same instant."""
        changed = {t: level for t, level in volts.items() if level != self._levels.get(t, 0.0)}
        if not changed:
            return
        if any(changed.values()):
            self._require_settled_relays()
        self._levels |= changed
        self._live_until |= {
            terminal: math.inf if level else 0 for terminal, level in changed.items()
        }
        self._show_levels_to_the_module()

    def is_on_a_row(self, terminal: str) -> bool:
        return terminal in self._row_of

    def is_cabled_to_a_needle(self, terminal: str) -> bool:
        return terminal in self._wiring.cables.values()

    def is_routed(self, terminal: str) -> bool:
        return any(row == self._row_of.get(terminal) for row, _ in self.closed)

    def stand(self, terminal: str, drive: Drive | None, live: bool) -> None:
        """Set a source that stays as it is. Ratings are checked at a reading, or as it goes off."""
        was_live = terminal in self._live()
        if self._unchecked and was_live and not live:
            self._solve_standing({})
        if live:
            self._require_settled_relays()
        self._live_until[terminal] = math.inf if live else 0
        before = self._standing.get(terminal)
        if drive != before:  # a drive has one level, so its array compares as a number
            others = {name: each for name, each in self._standing.items() if name != terminal}
            self._standing = dict(sorted((others | ({terminal: drive} if drive else {})).items()))
            self._unchecked |= live
            self._note_sources()

    def set_standby(self, drives: Mapping[str, Drive], since: float = 0.0) -> None:
        """Set what an analyzer holds between its measurements, now or from a later moment."""
        if drives or self.standby:
            self.standby = dict(drives)
            self._note_sources(since)

    def set_standby_of(self, instrument: str, drives: Mapping[str, Drive]) -> None:
        """Likewise, but other instruments keep theirs."""
        others = {t: each for t, each in self.standby.items() if t.partition(".")[0] != instrument}
        self.set_standby(others | dict(drives))

    def read_standing(self, terminal: str, seconds: float) -> tuple[float, float, bool]:
        """A standing source's mean volts and amperes from now, and whether it is at its limit."""
        steady = self._steady or self._solve_standing({})
        found = self.read(steady, Timetable.spot(self.clock.now, seconds), [terminal])
        place = list(steady.drives).index(terminal)
        volts, amperes = found.volts[terminal].item(), found.amperes[place].item()
        return volts, amperes, bool(found.limited[place].item() or not found.settled.all())

    def read_all_standing(self, ammeter: str, seconds: float) -> tuple[Solution, list[str]]:
        """Likewise for every standing source, with their terminals in the solution's order."""
        steady = self._steady or self._solve_standing({})
        found = self.read(steady, Timetable.spot(self.clock.now, seconds), [ammeter])
        return found, list(steady.drives)

    def read_between(self, high: str, low: str, seconds: float, ohms: float | None = None) -> float:
        """The mean from now, as a floating meter with that input resistance finds it."""
        ends = self.node_of_terminal(high), self.node_of_terminal(low)
        meter = [Element("resistor", ends, {"r": ohms})] if ohms else []
        steady = self._solve_standing(dict.fromkeys((high, low), FLOATING_INPUT_OHMS), meter)
        found = self.read(steady, Timetable.spot(self.clock.now, seconds), [])
        volts = float((found.volts[high] - found.volts[low]).item())
        return volts if found.settled.all() else math.inf  # which overloads the meter

    def check_swing(self, terminal: str, crest_volts: float) -> None:
        """Hold the pads to their ratings, with a signal of that size on a standing source."""
        drives = self.standing
        swung = drives[terminal].levels + np.array([0, crest_volts, -crest_volts])
        self.drive(drives | {terminal: drives[terminal]._replace(levels=swung)}, {})
        self._steady, self._unchecked = None, False

    def check_crest(self, solution: Solution, signal: Phasors, crest_volts: float) -> None:
        """Hold the needles to their ratings, with that signal on top of a bias."""
        contacts = self.module.pads, self._needles, self._needle_nodes()
        for what in ratings.at_crest(*contacts, solution, signal, crest_volts):
            self.violate(what)

    def stray_between(self, high: str, low: str, hertz: float) -> complex:
        ends = self.node_of_terminal(high), self.node_of_terminal(low)
        pins = [{pin for _, pin in self.closed if self._node_of(pin) == end} for end in ends]
        return stray_siemens(self._wiring.paths, pins[0], pins[1], hertz)

    def cable_capacitors(self, terminals: Iterable[str]) -> list[Element]:
        lines = {*map(self.node_of_terminal, terminals), *self._needle_nodes().values()} - {GROUND}
        return [
            Element("capacitor", (n, GROUND), {"c": self._line(n).farads}) for n in sorted(lines)
        ]

    def scattering(self, hertz: Array) -> np.ndarray:
        """What a VNA's two ports see, under the bias that stands."""
        rf, module = self._wiring.rf, self.module
        pad_on = {pad.pin: name for name, pad in module.pads.items()} if rf else {}
        volts = {node: float(v[0]) for node, v in self._solve_standing({}).solution.volts.items()}
        ports = [pad_on.get(pin) for pin in (rf.ports if rf else (0, 0))]
        grounds = [pad_on[rf.ground]] if rf and rf.ground in pad_on else []
        return module.scattering(volts, self.die_c, ports, grounds, hertz)

    @property
    def standing(self) -> dict[str, Drive]:
        """Every source that is on between readings."""
        return self._standing | self.standby

    @property
    def module(self) -> Module:
        return self._module or _NOTHING

    @property
    def die_c(self) -> float:
        return self.chuck.temp_c + (self._module.warmer_by if self._module else 0)

    def _solve_standing(self, loads: Mapping[str, float], more: Sequence[Element] = ()) -> Steady:
        drives = self.standing
        self._steady, self._unchecked = self.drive(drives, loads, more), False
        return self._steady

    def switch(self, closed: set[Crosspoint], settle_seconds: float) -> None:
        either_way = self.closed | closed
        for row, column in sorted(self.closed ^ closed) if self._live() else ():
            if live := self._terminals(_net(row, either_way)) & self._live():
                self.violate(f"relay {row}{column} switched while {_listed(live)} was live")
        for net in {_net(row, closed) for row, _ in closed - self.closed}:
            if len(sources := self._terminals(net) & self.source_terminals) > 1:
                self.violate(f"{_listed(sources)} were shorted together")
        if closed != self.closed:
            self._relays_settle_at = self.clock.now + settle_seconds
            closing, self.closed = closed - self.closed, closed
            self._note_paths(closing)
        self._show_levels_to_the_module()

    def drop_relays(self) -> None:
        """As a power cut does, which is nobody's violation."""
        self.closed = set()
        self._note_paths()
        self._show_levels_to_the_module()

    def note_travel(self) -> None:
        if self.in_contact:
            self.violate("the chuck was told to travel while in contact")
            self.separate()

    def set_temperature(self, set_c: float) -> None:
        if set_c != self.chuck.set_c:
            if self.in_contact or self._wiring.placed_by_hand:
                self.violate("the temperature was changed in contact")
            if set_c < self.chuck.entry.dew_point_c:
                self.violate("the chuck was sent below the dew point")
            self.chuck.head_for(set_c)

    def note_aligned(self) -> None:
        self._aligned_at_c = self.chuck.temp_c

    def clean_needles(self) -> None:
        routed = frozenset(row for row, _ in self.closed)
        if live := self._terminals(routed) & self._live():
            self.violate(f"the needles were cleaned while {_listed(live)} was live")
        self.touchdowns = 0

    def note_unloaded(self) -> None:
        if self.chuck.temp_c < _ROOM_DEW_POINT_C and not self.chuck.entry.dry_handler:
            self.violate("a cold wafer was taken into the room's air")

    def contact(self, slot: int, position_um: Point) -> None:
        """The position is from the point at which the wafer was aligned."""
        self._move_needles(in_contact=True)
        temp_c, self.touchdowns = self.chuck.temp_c, self.touchdowns + 1
        if abs(temp_c - self.chuck.set_c) > _HARMLESS_KELVIN:
            self.violate("the needles came down while the temperature was changing")
        elif abs(temp_c - self._aligned_at_c) > _MISALIGNING_KELVIN:
            self.violate("the needles came down with no new alignment after a temperature change")
        self._land(slot, position_um)

    def _land(self, slot: int, position_um: Point) -> None:
        if self._lot:
            x, y = np.add(self._lot.alignment_um, position_um)
            self._module = self._lot.module_at(slot, (float(x), float(y)), self.chuck.temp_c)
            self._needles.land(slot, float(x), float(y))
            elements = self.module.elements
            self._oxides.land(slot, (float(x), float(y)), elements)
            self._ageing.land(slot, (float(x), float(y)), elements)
            pins = [pad.pin for pad in self._module.pads.values()] if self._module else []
            missed = pins and self.faults.strikes("contact")
            self._lifted_pin = self.faults.chance.choice(pins) if missed else None
            self._show_levels_to_the_module()

    def place_by_hand(self) -> None:
        """Before anything is switched on. No chuck is up, and none can part them again."""
        if self._lot:
            x, y = np.subtract(self._lot.first_module_um, self._lot.alignment_um)
            self._land(1, (float(x), float(y)))
            self._note_paths()

    def separate(self) -> None:
        self._move_needles(in_contact=False)
        self._module = None
        self._oxides.lift()
        self._ageing.lift()

    def drive(
        self, drives: Mapping[str, Drive], loads: Mapping[str, float], more: Sequence[Element] = ()
    ) -> Steady:
        """Solve the bench for sources and resistive inputs, each keyed by its terminal.

        Whatever other instruments have left standing acts as well, and so does a mainframe's
        own capacitance unit.
        """
        if drives:
            self._require_settled_relays()
        own = {terminal.partition(".")[0] for terminal in (*drives, *loads)}
        points = max((len(drive.levels) for drive in drives.values()), default=1)
        others = {
            terminal: drive._replace(levels=np.full(points, drive.levels[0]))
            for terminal, drive in self.standing.items()
            if terminal.partition(".")[0] not in own
            or (terminal.endswith((".CMH", ".CML")) and terminal not in drives)
            if self.is_routed(terminal)
        }
        steady = replace(self._steady_under({**drives, **others}, loads, more), asked=len(drives))
        contacts = self.module.pads, self._needles, self._needle_nodes()
        for what in ratings.in_solution(*contacts, steady.solution):
            self.violate(what)
        return steady

    def _steady_under(
        self, drives: Mapping[str, Drive], loads: Mapping[str, float], more: Sequence[Element]
    ) -> Steady:
        nodes = {terminal: self.node_of_terminal(terminal) for terminal in (*drives, *loads)}
        needles, module = self._needle_nodes(), self.module
        lines = {node: self._line(node) for node in (*nodes.values(), *needles.values())}
        lines.pop(GROUND, None)
        siemens = {node: line.siemens for node, line in lines.items()}
        for terminal, ohms in loads.items():
            siemens[nodes[terminal]] = siemens.get(nodes[terminal], 0) + 1 / ohms
        elements = [Element("resistor", (n, GROUND), {"r": 1 / g}) for n, g in siemens.items()]
        elements += more
        for pad, node in needles.items():
            ohms = self._needles.ohms[module.pads[pad].pin]
            elements.append(Element("resistor", (node, pad), {"r": ohms}))
        elements += self._ageing.aged(module.elements, self.clock.now)
        placed = self._placed(drives)
        built_in = partial(self._warm_starts.solve, temp_c=self.die_c)

        def as_it_now_is() -> Solver:
            whole = elements + self._oxides.shorts()
            return partial(module.solve, whole, temp_c=self.die_c, built_in=built_in)

        solvers = {0: as_it_now_is()}
        solution = solvers[0](list(placed.values()))
        while (point := self._oxides.break_first(solution, max(solvers))) is not None:
            solvers[point] = as_it_now_is()
            solution = spliced(solution, solvers[point](list(placed.values())), point)
        circuit = Circuit(solvers, {node: line.farads for node, line in lines.items()})
        return Steady(circuit, placed, nodes, solution)

    def read(self, steady: Steady, timetable: Timetable, ammeters: Iterable[str]) -> Solution:
        """What meters find at those times, with a voltage for each terminal.

        The sources then go back to the levels at which they stand.
        """
        found = self._lines.read(steady, timetable, ammeters)
        self._lines.stand(timetable.end, self._placed(self.standing))
        if self._ageing:
            self._ageing.expose(float(timetable.steps[0]), steady.solution)
            after = self._steady_under(self.standing, {}, ())
            self._ageing.expose(timetable.end, after.solution)
        return steady.by_terminal(found)

    def _placed(self, drives: Mapping[str, Drive]) -> dict[str, Drive]:
        return {t: Drive(self.node_of_terminal(t), *drive[1:]) for t, drive in drives.items()}

    def _note_sources(self, since: float = 0.0) -> None:
        self._steady = None
        self._lines.stand(max(since, self.clock.now), self._placed(self.standing))
        if self._oxides.can_break or self._ageing:  # even if nobody reads
            steady = self._steady_under(self.standing, {}, ())
            self._ageing.expose(max(since, self.clock.now), steady.solution)

    def _note_paths(self, closing: Iterable[Crosspoint] = ()) -> None:
        self._nets, self._nodes, self._line_of, self._steady = {}, {}, {}, None
        kicked = {self._wiring.rows[row] for row, _ in closing if row in self._wiring.rows}
        self._lines.switch(self.clock.now, self._placed(self.standing), kicked)

    def _line(self, node: str) -> Line:
        if not self._line_of:
            columns = {column: self._node_of(column) for _, column in self.closed}
            cables = [self._node_of(row) for row in self._wiring.rows]
            self._line_of = lines_of(self._wiring.paths, cables, columns.values())
        return self._line_of.get(node) or lines_of(self._wiring.paths, [node], [])[node]

    def _farads(self, terminal: str) -> float:
        return self._line(self.node_of_terminal(terminal)).farads

    def _require_settled_relays(self) -> None:
        if self.clock.now < self._relays_settle_at:
            self.violate("a source came on before the relays had settled")

    def _show_levels_to_the_module(self) -> None:
        if self._module:
            volts = {}
            for name, pad in self._module.pads.items():
                if pad.pin <= self._wiring.needles:
                    for terminal in self._reach(pad.pin) & self.source_terminals:
                        volts[name] = self._levels.get(terminal, 0.0)
            for what in ratings.at_levels(self._module.pads, volts):
                self.violate(what)
            self._module.sense(volts)

    def _reach(self, wire: Wire) -> frozenset[str]:
        if wire not in self._nets:
            self._nets[wire] = frozenset(self._terminals(_net(wire, self.closed)))
        return self._nets[wire]

    def _live(self) -> set[str]:
        return {terminal for terminal, end in self._live_until.items() if self.clock.now < end}

    def _terminals(self, net: frozenset[Wire]) -> set[str]:
        return {terminal for row, terminal in self._wiring.rows.items() if row in net}

    def _move_needles(self, in_contact: bool) -> None:
        if in_contact != self.in_contact:
            routed = frozenset(row for row, _ in self.closed)
            if live := self._terminals(routed) & self._live():
                self.violate(f"the needles moved while {_listed(live)} was live")
        self.in_contact = in_contact
        self._note_paths()

    def _node_of(self, wire: Wire) -> str:
        terminals = self._reach(wire)
        return GROUND if "ground" in terminals else f"net {min(terminals, default=wire)}"

    def node_of_terminal(self, terminal: str) -> str:
        if terminal not in self._nodes:
            row = self._row_of.get(terminal)
            self._nodes[terminal] = self._node_of(row) if row else f"net {terminal}"
        return self._nodes[terminal]

    def _needle_nodes(self) -> dict[str, str]:
        """For each pad that a relay reaches, the node on the other side of its needle."""
        columns = {column for _, column in self.closed if column <= self._wiring.needles}
        columns -= {self._lifted_pin}
        pads = self.module.pads
        return {name: self._node_of(pad.pin) for name, pad in pads.items() if pad.pin in columns}


def _net(start: Wire, closed: set[Crosspoint]) -> frozenset[Wire]:
    net: set[Wire] = {start}
    while reached := {w for pair in closed if not net.isdisjoint(pair) for w in pair} - net:
        net |= reached
    return frozenset(net)


def _listed(terminals: set[str]) -> str:
    return " and ".join(sorted(terminals))
