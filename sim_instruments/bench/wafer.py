"""Wafers drawn from a seed."""

import math
import re
import zlib
from collections.abc import Callable
from functools import cached_property, partial

import numpy as np

from sim_instruments.bench.descriptions import (
    PAD_HALF_WIDTH_UM,
    Defect,
    ModuleEntry,
    NetlistFile,
    ProcessFile,
)
from sim_instruments.bench.formulas import Formulas
from sim_instruments.bench.matrix_chip import MatrixChip
from sim_instruments.bench.module import Module, Planted, joined
from sim_instruments.bench.parts import Spread
from sim_instruments.circuit.devices import Element

Die = tuple[int, int]
Point = tuple[float, float]

_SHORT_OHMS = 5.0


class Lot:
    """Each draw has its own stream, so that no value depends on what else is probed."""

    def __init__(self, process: ProcessFile, seed: int, temp_c: float) -> None:
        self._process, self._seed, self._temp_c = process, seed, temp_c
        self._dead: dict[int, set[Die]] = {}
        self._trends: dict[tuple[int, str], tuple[float, float]] = {}

    @property
    def alignment_um(self) -> Point:
        (x, y), (width, height) = self._process.first_die, self._process.die_um
        return x * width, y * height

    @property
    def first_module_um(self) -> Point:
        """Where probes that are placed by hand stand."""
        (x, y), modules = self.alignment_um, self._process.modules
        across, down = modules[0].at_um if modules else (0.0, 0.0)
        return x + across, y + down

    @property
    def grid(self) -> tuple[Point, Die]:
        """The die size, and the die on which a wafer is aligned."""
        return self._process.die_um, self._process.first_die

    def lot_truth(self) -> list[Planted]:
        """The area laws, which belong to no die."""
        of_pairs = {}
        for entry in self._process.modules:
            means = Formulas(
                {name: self._mean(name, spread) for name, spread in entry.spreads.items()}
                | {"temp_c": self._temp_c}
            )
            for name, law in entry.netlist.lot_truth.items() if entry.netlist else ():
                of_pairs[name, means(law.value)] = Planted(name, means(law.value), law.unit)
        return [*of_pairs.values()] + [
            Planted(name, value, unit, {"family": family})
            for entry in self._process.modules
            for family, law in (entry.matrix.families.items() if entry.matrix else ())
            for name, value, unit in (("a_vt", law.a_vt, "V·µm"), ("a_beta", law.a_beta, "%·µm"))
        ]

    def require_loadable(self, entry: ModuleEntry) -> None:
        """Raises if ngspice is needed for a typical die, and is absent or refuses it."""
        if entry.netlist and entry.netlist.spice:
            typical = {
                name: spread.mean + (spread.one_of[0] if spread.one_of else 0)
                for name, spread in entry.spreads.items()
            }
            die_c = entry.netlist.formulas(typical, self._temp_c)("die_c")
            _spice_module(entry.netlist, typical, [], [], (), 1).require_loadable(die_c)

    def module_at(
        self, slot: int, position_um: Point, temp_c: float | None = None
    ) -> Module | None:
        """All that lies under needles at that distance from die (0, 0), as one circuit."""
        found = self.modules_at(slot, position_um, temp_c)
        return joined(found) if found else None

    def modules_at(
        self, slot: int, position_um: Point, temp_c: float | None = None
    ) -> list[Module]:
        for entry in self._process.modules:
            steps = [
                (where - offset) / pitch
                for where, offset, pitch in zip(
                    position_um, entry.at_um, self._process.die_um, strict=True
                )
            ]
            die = round(steps[0]), round(steps[1])
            miss_um = np.abs(np.subtract(steps, die)) * self._process.die_um
            if miss_um.max() <= PAD_HALF_WIDTH_UM and die in self._dies:
                temp_c = self._temp_c if temp_c is None else temp_c
                return [self._build(slot, die, e, temp_c) for e in self._process.beside(entry)]
        return []

    @cached_property
    def _dies(self) -> dict[Die, Point]:
        """Each whole die, with its place as a fraction of the usable radius."""
        width, height = (um / 1000 / self._process.usable_radius_mm for um in self._process.die_um)
        centre_x, centre_y = self._process.centre
        places = {
            (x, y): ((x - centre_x) * width, (y - centre_y) * height)
            for y in range(math.floor(centre_y - 1 / height), math.ceil(centre_y + 1 / height))
            for x in range(math.floor(centre_x - 1 / width), math.ceil(centre_x + 1 / width))
        }
        return {
            die: (across, down)
            for die, (across, down) in places.items()
            if math.hypot(abs(across) + width / 2, abs(down) + height / 2) <= 1
        }

    def _stream(self, *key: object) -> np.random.Generator:
        return np.random.default_rng([self._seed, *(zlib.crc32(str(k).encode()) for k in key)])

    def _streams(
        self, slot: int, die: Die, entry: ModuleEntry
    ) -> Callable[..., np.random.Generator]:
        """Those of one module. Later ones at its place must not repeat its draws."""
        turn = [each is entry for each in self._process.beside(entry)].index(True)
        return partial(self._stream, slot, die, (*entry.at_um, turn) if turn else entry.at_um)

    def _dead_dies(self, slot: int) -> set[Die]:
        if slot not in self._dead:
            rule, stream = self._process.dead_dies, self._stream(slot, "dead")
            candidates = [die for die in self._dies if die not in rule.never]
            count = stream.integers(rule.count[0], rule.count[1], endpoint=True)
            self._dead[slot] = {candidates[n] for n in stream.permutation(len(candidates))[:count]}
        return self._dead[slot]

    def _mean(self, name: str, spread: Spread) -> float:
        """Of a parameter in this lot."""
        own = spread.lot_sigma and spread.lot_sigma * self._stream("lot", name).normal()
        return spread.mean + own + sum(drift.at(self._seed) for drift in spread.drifts)

    def _trend(self, slot: int, name: str) -> tuple[float, float]:
        """A wafer's shift in a parameter, in sigmas, and the direction of its gradient."""
        if (slot, name) not in self._trends:
            stream = self._stream(slot, name)
            self._trends[slot, name] = stream.normal(), stream.uniform(0, math.tau)
        return self._trends[slot, name]

    def _draw(self, slot: int, die: Die, entry: ModuleEntry) -> dict[str, float]:
        across, down = self._dies[die]
        values, streams = {}, self._streams(slot, die, entry)
        for name, spread in entry.spreads.items():
            value = self._mean(name, spread)
            if spread.sigma:
                value += spread.sigma * streams(name).normal()
            if spread.one_of:
                value += streams(name, "one").choice(spread.one_of)
            if spread.wafer_sigma or spread.gradient:
                shift, angle = self._trend(slot, name)
                value += spread.wafer_sigma * shift
                value += spread.gradient * (across * math.cos(angle) + down * math.sin(angle))
            own = (s for s in spread.shifts if s.wafer in (None, slot) and s.die in (None, die))
            values[name] = float(value + sum(shift.by for shift in own))
        return values

    def _build(self, slot: int, die: Die, entry: ModuleEntry, temp_c: float) -> Module:
        netlist, drawn = entry.netlist, self._draw(slot, die, entry)
        dead, defect = die in self._dead_dies(slot), Defect()
        streams = self._streams(slot, die, entry)
        if entry.matrix:
            return MatrixChip(entry.matrix, drawn, streams, dead, temp_c)
        assert netlist is not None
        work_out = netlist.formulas(drawn, temp_c)
        if dead:
            choice = streams().integers(len(netlist.defects))
            defect = netlist.defects[choice]
        elements = [e.built(work_out) for n, e in netlist.elements.items() if n not in defect.open]
        if defect.short:
            ends = [netlist.node_of(n.lower()) if netlist.spice else n for n in defect.short]
            elements.append(Element("resistor", tuple(ends), {"r": _SHORT_OHMS}))
        truth = [
            Planted(
                name,
                None if dead else work_out(planted.value),
                planted.unit,
                varies=bool(re.search(r"\b(temp|die)_c\b", planted.value)),
            )
            for name, planted in netlist.truth.items()
        ]
        if netlist.spice:
            seed = int(streams("spice").integers(1, 2**31))
            module = _spice_module(netlist, drawn, elements, truth, defect.open, seed)
        else:
            module = Module(netlist.pads, elements, truth)
        module.warmer_by = work_out("die_c") - temp_c
        return module


def _spice_module(
    netlist: NetlistFile,
    drawn: dict[str, float],
    elements: list[Element],
    truth: list[Planted],
    opened: tuple[str, ...],
    seed: int,
) -> Module:
    from sim_instruments.bench.spice_module import SpiceModule
    from sim_instruments.circuit.spice.deck import Instance

    assert netlist.spice is not None
    subcircuit = netlist.spice.subcircuit
    passed = {name.lower(): v for name, v in drawn.items() if name.lower() in subcircuit.parameters}
    nodes = tuple(map(netlist.node_of, subcircuit.ports))
    instance = Instance(subcircuit, nodes, passed, tuple(map(str.lower, opened)), seed)
    return SpiceModule(netlist.pads, elements, truth, instance)
