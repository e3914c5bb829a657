"""A compiled test. It names pads, so it holds for any station.

Loops are unrolled, and `force` and `switch` are folded into the measurements that they precede.
"""

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from drivers.acquisition import Acquisition, Source
from testexec.base.errors import Place
from testexec.base.values import Value
from testexec.extract.parameter import Window
from testexec.extract.plugin import Plugin
from testexec.plan.walks import Walk
from testexec.recipe.matrix import Matrix
from testexec.recipe.model import Structure

SENSED = "sensed_c"  # the mean of the sensor's readings beside a test's measurements

# Marks a measurement in which a small voltage was one SMU's reading less another's.
BY_TWO_SMUS = "by_two_smus"

END_OF_WAIT = "end_of_wait"  # the reading that a wait stores

BORROWED = 0  # the place of a test's dummies among its measurements, which count from 1


@dataclass(frozen=True)
class LateLevel:
    """A level that is known only at run time, when a variable holds it."""

    pad: str
    part: str  # "level", or a field of the pad's Sweep or Follow
    variable: str


@dataclass(frozen=True)
class Routine:
    """A user's LPT calls, in the place of an acquisition."""

    file: str
    arguments: Mapping[str, float]
    points: int


@dataclass(frozen=True, eq=False)
class Measure:
    index: int  # within its test; stored with the readings
    acquisition: Acquisition  # with pads in the place of units
    grounds: frozenset[str]
    units: Mapping[str, str]  # of each reading
    late: tuple[LateLevel, ...]
    place: Place
    places: Mapping[tuple[str, str], Place]  # by ("pad", name) and ("reading", name)
    structure: Structure
    routine: Routine | None = None
    lows: frozenset[str] = frozenset()  # the pads on a capacitance meter's low side
    is_wait: bool = False
    may_stay: bool = False  # on, if the next measurement is a pass of the same step

    def with_levels(self, levels: Mapping[LateLevel, float]) -> Acquisition:
        if not levels:
            return self.acquisition

        def filled(source: Source) -> Source:
            parts = {late.part: level for late, level in levels.items() if late.pad == source.unit}
            if "level" in parts:
                return replace(source, level=parts["level"])
            shape: Any = source.level
            return replace(source, level=replace(shape, **parts)) if parts else source

        return replace(self.acquisition, sources=tuple(map(filled, self.acquisition.sources)))


@dataclass(frozen=True)
class Let:
    name: str
    formula: str
    known: Value | str | None = None  # if it does not depend on a reading
    is_level: bool = False  # a LateLevel's variable, which no formula names


@dataclass(frozen=True)
class Extract:
    plugin: Plugin
    columns: Mapping[str, str]  # a formula for each
    options: Mapping[str, Any]
    suffix: str = ""

    @property
    def results(self) -> dict[str, str]:
        return {name + self.suffix: unit for name, unit in self.plugin.results.items()}


@dataclass(frozen=True)
class Require:
    condition: str
    status: str
    note: str | None = None


@dataclass(frozen=True)
class When:
    condition: str
    steps: tuple["Step", ...]
    defines: Mapping[str, Value]  # what its new names hold if it is skipped
    rare: bool


Step = Measure | Let | Extract | Require | When


@dataclass(frozen=True)
class Dummy:
    test: str
    step: int
    once_a_wafer: bool


@dataclass(frozen=True)
class Bounds:
    low: float | None
    high: float | None
    bin: int
    valid: Window = (None, None)
    control: Window = (None, None)
    magnitude: bool = False  # whether the windows apply to the absolute value
    has_units: bool = False  # as it was written; its numbers are in its result's unit either way


@dataclass(frozen=True)
class Aim:
    """What a limit says beside its bounds. The numbers are in its result's unit."""

    target: float | None = None
    precision: float | None = None
    shown_in: str | None = None
    information: bool = False  # it never fails a die


@dataclass(frozen=True, eq=False)
class Test:
    name: str
    subsite: str | None
    scope: Mapping[str, Value | str]
    steps: tuple[Step, ...]
    results: Mapping[str, str]  # variables that are results beside the plug-ins', with their units
    limits: Mapping[str, Bounds] = field(default_factory=dict)
    areas: Mapping[str, float] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)  # of every result
    details: frozenset[str] = frozenset()
    addressed: "Addressed | None" = None
    size: tuple[float, float] | None = None
    once_a_wafer: bool = False
    repeatable: bool = True
    dummies: Mapping[str, Dummy] = field(default_factory=dict)  # by role
    pooled: tuple[Extract, ...] = ()  # those of its steps that wait for the last temperature
    unconverted: frozenset[str] = frozenset()  # results that stay in a plug-in's unit
    aims: Mapping[str, Aim] = field(default_factory=dict)
    # A standard test gives one result, under the test's name. This is the formula for it.
    sole: str | None = None
    # Of a test that is only a formula: by variable, another test and its result.
    inputs: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    setup: Hashable = None  # of a standard test: all that its readings depend on
    reads: str | None = None  # an earlier test of that setup, whose readings serve it too

    @property
    def is_measured(self) -> bool:
        return not (self.inputs or self.reads)

    @property
    def stored_as(self) -> str:
        return self.reads or self.name

    def measures(self, rare_too: bool = True) -> list[Measure]:
        """Its own. Those of an addressed test's probe and devices are in its `parts`."""
        return [step for step in _flat(self.steps, rare_too) if isinstance(step, Measure)]

    def extractions(self) -> list[Extract]:
        return [step for step in _flat(self.steps, True) if isinstance(step, Extract)]

    def parts(self) -> list["Test"]:
        if self.addressed is None:
            return [self]
        return [self.addressed.probe, self, *self.addressed.by_array.values()]


@dataclass(frozen=True)
class Addressed:
    """How a test selects devices. With no walks, its own steps run with none selected."""

    matrix: Matrix
    probe: Test  # its result `conducts` says whether any device is selected
    by_array: Mapping[str, Test]
    walks: tuple[Walk, ...]


@dataclass(frozen=True)
class Law:
    """A mismatch to follow over the lot: of a matrix's `test`, or of each test that has a size."""

    name: str
    of: str
    unit: str
    test: str | None = None
    relative: bool = False
    pairing: str = "matched"
    sizes: Mapping[str, tuple[float, float]] = field(default_factory=dict)  # by test
    fits_area: bool = True


@dataclass(frozen=True)
class Program:
    tests_at: Mapping[float, tuple[Test, ...]]  # by temperature, in order
    matching: tuple[Law, ...]


def _flat(steps: tuple[Step, ...], rare_too: bool) -> Iterator[Step]:
    for step in steps:
        if not isinstance(step, When):
            yield step
        elif rare_too or not step.rare:
            yield from _flat(step.steps, rare_too)
