"""The files that say what is physically on the simulated wafers.

They repeat what stations, structures and maps claim, so that a wrong claim reads wrong.
"""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Annotated, Self

from pydantic import (
    ConfigDict,
    Field,
    ValidationError,
    ValidationInfo,
    WithJsonSchema,
    field_validator,
    model_validator,
)
from pydantic_core import InitErrorDetails

from sim_instruments.bench.formulas import Formulas
from sim_instruments.bench.matrix_file import MATRIX_PARAMETERS, MatrixEntry
from sim_instruments.bench.mos_truth import MosTruth
from sim_instruments.bench.parts import PadEntry, Parameters, Spread
from sim_instruments.bench.wiring import BenchFile as BenchFile  # its released home
from sim_instruments.bench.wiring import Description, Outline, or_file, require_among
from sim_instruments.circuit.devices import TYPES, Element, require_physical
from sim_instruments.circuit.solver import GROUND
from sim_instruments.circuit.spice.subcircuit import LINEAR, Subcircuit

PAD_HALF_WIDTH_UM = 30.0

Formula = Annotated[
    str, Field(coerce_numbers_to_str=True), WithJsonSchema({"type": ["string", "number"]})
]


class ElementEntry(Description):
    """An element is one device of a netlist. Its other keys are the values of its type."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, Formula]

    type: str = Field(description="The element is of this type, such as `resistor` or `nmos`.")
    nodes: tuple[Formula, ...] = Field(
        description="The element's terminals are on these nodes, in the order that its type "
        "gives. A pad is the node of its own name, and `0` is ground."
    )

    @property
    def formulas(self) -> dict[str, str]:
        return self.__pydantic_extra__

    def built(self, work_out: Formulas) -> Element:
        return Element(self.type, self.nodes, {k: work_out(v) for k, v in self.formulas.items()})

    @model_validator(mode="after")
    def _fits_its_type(self) -> Self:
        require_among([self.type], TYPES, "type of element")
        terminals, defaults = TYPES[self.type]
        if len(self.nodes) != len(terminals):
            raise ValueError(f"a {self.type} has the nodes {', '.join(terminals)}")
        require_among(self.formulas, defaults, f"parameter of a {self.type}")
        if missing := [k for k, v in defaults.items() if v is None and k not in self.formulas]:
            raise ValueError(f"a {self.type} needs {', '.join(missing)}")
        return self


class Defect(Description):
    """A defect is what is wrong with a dead die."""

    open: tuple[str, ...] = Field(
        default=(), description="The elements of these names are taken out of the circuit."
    )
    short: tuple[Formula, Formula] | None = Field(
        default=None, description="These two nodes are joined by 5 Ω."
    )


class TruthEntry(Description):
    """A planted value is what a perfect measurement would find."""

    value: Formula = Field(description="This formula of the parameters gives the true value.")
    unit: str = Field(description="The value is in this unit, which should be that of the result.")


class SpiceEntry(Description):
    """A SPICE subcircuit can be a module. It needs ngspice."""

    file: str = Field(
        description="This SPICE file defines or includes the subcircuit. Its path is from the "
        "file that names it."
    )
    subckt: Formula = Field(
        description="The subcircuit has this name, and its ports are named like the pads."
    )

    @cached_property
    def subcircuit(self) -> Subcircuit:
        return Subcircuit.read(Path(self.file), self.subckt)

    @model_validator(mode="after")
    def _can_be_read(self) -> Self:
        _ = self.subcircuit
        return self

    def require(self, names: Iterable[str], known: Iterable[str], what: str) -> None:
        """SPICE ignores the case of a name."""
        folded: dict[str, str] = {}
        for name in names:
            if (first := folded.setdefault(name.lower(), name)) != name:
                raise ValueError(f"'{first}' and '{name}' are one {what} to SPICE")
        choices = [folded.get(name, name) for name in known]
        if folded and not choices:
            raise ValueError(f"'{first}' is no {what} of {self.subckt}, which has none")
        require_among(folded.values(), choices, f"{what} of {self.subckt}")


class NetlistFile(Description):
    """A netlist is the circuit under a module's pads."""

    pads: dict[str, PadEntry] = Field(
        default_factory=dict,
        description="Each entry makes the node of that name a pad, and gives its needle and its "
        "true ratings.",
    )
    parameters: Parameters = Field(
        default_factory=dict,
        description="Each entry names a value that formulas can use. It is a plain number, or a "
        "spread from which each die draws its own.",
    )
    die_c: Formula = Field(
        default="temp_c",
        description="This formula gives the die's own temperature, in °C, from the chuck's "
        "`temp_c` and the parameters.",
    )
    elements: dict[str, ElementEntry] = Field(
        default_factory=dict,
        description="Each entry is a named device of the circuit. A netlist needs either "
        "`elements` or `spice`.",
    )
    spice: SpiceEntry | None = Field(
        default=None,
        description="This SPICE subcircuit takes the place of `elements`, and is passed the "
        "parameters.",
    )
    truth: dict[str, TruthEntry] = Field(
        default_factory=dict,
        description="Each entry is the true value of the result of that name on each die, which "
        "`testexec sim truth` lists. Where a module has truths for the recipe's results, those "
        "with other names are left out.",
    )
    lot_truth: dict[str, TruthEntry] = Field(
        default_factory=dict,
        description="Each entry is the true value of a result of the whole lot, such as an area "
        "law. Its formula sees the parameters' means.",
    )
    defects: tuple[Defect, ...] = Field(
        default=(),
        description="A dead die has one of these, drawn at random. A process with dead dies needs "
        "at least one.",
    )

    def formulas(self, parameters: dict[str, float], temp_c: float) -> Formulas:
        names = parameters | {"temp_c": temp_c}
        names["die_c"] = Formulas(names)(self.die_c)

        def element(name: str) -> Element:
            require_among([name], self.elements, "element")
            return self.elements[name].built(Formulas(names))

        return Formulas(names, **MosTruth(element, names["die_c"]).functions())

    def inside(self, fixture: "NetlistFile") -> "NetlistFile":
        parts = ("pads", "parameters", "elements")
        return self.model_copy(update={p: getattr(fixture, p) | getattr(self, p) for p in parts})

    def node_of(self, port: str) -> str:
        """What the pads, or else a fixture's elements, call a port of the subcircuit."""
        names = [*self.pads, *(node for entry in self.elements.values() for node in entry.nodes)]
        return port if port in names else next((n for n in names if n.lower() == port), port)

    def _refers_to_its_subcircuit(self, spice: SpiceEntry) -> None:
        subcircuit, of_die_c = spice.subcircuit, re.findall(r"\w+", self.die_c)
        spice.require(self.pads, subcircuit.ports, "port")
        passed = [name for name in self.parameters if name not in of_die_c]
        spice.require(passed, subcircuit.parameters, "parameter")
        for defect in self.defects:
            spice.require(defect.open, subcircuit.elements, "element")
            spice.require(defect.short or (), (GROUND, *subcircuit.ports), "port")

    @model_validator(mode="after")
    def _refers_to_itself(self) -> Self:
        if ("elements" in self.model_fields_set) == (self.spice is not None):
            raise ValueError("a netlist needs `elements` or `spice`, and not both")
        if self.spice:
            self._refers_to_its_subcircuit(self.spice)
            return self
        nodes = {GROUND, *self.pads, *(n for entry in self.elements.values() for n in entry.nodes)}
        for defect in self.defects:
            require_among(defect.open, self.elements, "element")
            require_among(defect.short or (), nodes, "node")
        return self


class ModuleEntry(Description):
    """A module is a group of pads with its circuit, and every die has one copy of it."""

    at_um: tuple[float, float] = Field(
        default=(0, 0),
        description="The module lies this many µm to the right of and below the point on which a "
        "die is aligned. The needles reach it only at a sub-site of the wafer map that is within "
        "30 µm of that.",
    )
    fixture: Annotated[NetlistFile, or_file(NetlistFile)] | None = Field(
        default=None,
        description="This second netlist, such as that of RF pads and leads, is joined to the "
        "first at the nodes whose names they share.",
    )
    netlist: Annotated[NetlistFile, or_file(NetlistFile)] | None = Field(
        default=None,
        description="This is the module's circuit. A module needs either `netlist` or `matrix`.",
    )
    matrix: MatrixEntry | None = Field(
        default=None,
        description="The module is this matrix of transistors, in the place of a netlist.",
    )
    parameters: Parameters = Field(
        default_factory=dict,
        description="Each entry replaces the netlist's or the matrix's parameter of that name, "
        "for this module alone.",
    )

    @field_validator("netlist")
    @classmethod
    def _in_its_fixture(cls, own: NetlistFile | None, info: ValidationInfo) -> NetlistFile | None:
        return own.inside(fixture) if own and (fixture := info.data.get("fixture")) else own

    @property
    def spreads(self) -> dict[str, Spread]:
        return (self.netlist.parameters if self.netlist else MATRIX_PARAMETERS) | self.parameters

    @model_validator(mode="after")
    def _can_be_built(self) -> Self:
        if (self.netlist is None) == (self.matrix is None):
            raise ValueError("a module is a netlist or a matrix")
        known = self.netlist.parameters if self.netlist else MATRIX_PARAMETERS
        require_among(self.parameters, known, "parameter of this module")
        if self.netlist is None:
            return self
        if self.fixture and self.fixture.spice:
            raise ValueError("a fixture is made of `elements`; put `spice` in the netlist")
        if self.netlist.spice:
            kinds = [entry.type for entry in self.netlist.elements.values()]
            require_among(kinds, LINEAR, "type of element for a fixture around a subcircuit")
            for entry in self.netlist.elements.values():
                what = f"parameter of a {entry.type} around a subcircuit"
                require_among(entry.formulas, [LINEAR[entry.type]], what)
        means = {name: spread.mean for name, spread in self.spreads.items()}
        work_out = self.netlist.formulas(means, 27.0)
        for name, entry in self.netlist.elements.items():
            with _reported_at("netlist", "elements", name):
                require_physical(name, entry.built(work_out).parameters)
        for key in ("truth", "lot_truth"):
            for name, truth in getattr(self.netlist, key).items():
                with _reported_at("netlist", key, name):
                    work_out(truth.value)
        return self


def _require_joinable(one: NetlistFile | None, other: NetlistFile | None) -> None:
    if not (one and other) or one.spice or other.spice:
        fault = "only netlists of `elements` can share a place"
    elif shared := {p.pin for p in one.pads.values()} & {p.pin for p in other.pads.values()}:
        fault = f"both have a pad on pin {min(shared)}"
    elif one.die_c != other.die_c:
        fault = "their `die_c` differs"
    else:
        return
    remedy = "give it another `at_um`, or put both circuits in one netlist"
    raise ValueError(f"this module lies on an earlier one, and {fault}; {remedy}")


@contextmanager
def _reported_at(*keys: str | int) -> Iterator[None]:
    """So that a fault gets its own line, and not that of the module which found it."""
    try:
        yield
    except ValueError as error:
        fault = InitErrorDetails(type="value_error", loc=keys, input=None, ctx={"error": error})
        raise ValidationError.from_exception_data("netlist", [fault]) from error


class DeadDies(Description):
    """Some dies of each wafer can be dead, with a defect in every module."""

    count: tuple[Annotated[int, Field(ge=0)], int] = Field(
        default=(0, 0),
        description="Each wafer has a random number of dead dies within `[least, most]`.",
    )
    never: tuple[tuple[int, int], ...] = Field(
        default=(), description="These dies, each an `[x, y]`, are never dead."
    )


class ProcessFile(Outline):
    """A process says what is really on the simulated wafers."""

    station: str | None = Field(
        default=None,
        description="A recipe with this process runs on this station if no other is named. "
        "Without it, that is `sim_hp4156`.",
    )
    die_um: tuple[Annotated[float, Field(ge=100)], Annotated[float, Field(ge=100)]] = Field(
        description="The dies have this pitch in x and y, in µm. It should agree with the wafer "
        "map's `die_size`."
    )
    centre: tuple[float, float] = Field(
        description="The wafer's centre lies at this x and y, counted in dies, which may be "
        "fractions."
    )
    first_die: tuple[int, int] = Field(
        description="Alignment leaves the needles on the die with this x and y. It should agree "
        "with the wafer map's `first_die`."
    )
    usable_radius_mm: float = Field(
        gt=0,
        le=225,
        description="Only dies that lie wholly within this many mm of the centre exist. On any "
        "other, the needles touch nothing.",
    )
    dead_dies: DeadDies = Field(
        default=DeadDies(),
        description="This says how many dies of each wafer are dead. Without it, none is.",
    )
    modules: tuple[ModuleEntry, ...] = Field(description="Every die has these modules.")

    def beside(self, entry: ModuleEntry) -> list[ModuleEntry]:
        """The modules that the needles reach with that one, itself among them."""
        return [
            other
            for other in self.modules
            if all(
                abs(a - b) <= PAD_HALF_WIDTH_UM
                for a, b in zip(entry.at_um, other.at_um, strict=True)
            )
        ]

    @model_validator(mode="after")
    def _neighbours_can_be_joined(self) -> Self:
        for place, entry in enumerate(self.modules):
            # Needles on a module between two others reach both.
            near = {id(each) for middle in self.beside(entry) for each in self.beside(middle)}
            with _reported_at("modules", place):
                for other in (each for each in self.modules[:place] if id(each) in near):
                    _require_joinable(entry.netlist, other.netlist)
        return self

    @model_validator(mode="after")
    def _dead_dies_can_be_made(self) -> Self:
        least, most = self.dead_dies.count
        if least > most:
            raise ValueError("dead_dies.count is [least, most]")
        if most and any(module.netlist and not module.netlist.defects for module in self.modules):
            raise ValueError("dead dies need `defects` in every netlist")
        return self
