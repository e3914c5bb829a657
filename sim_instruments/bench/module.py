"""What the needles can land on."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from sim_instruments.bench.parts import PadEntry
from sim_instruments.circuit.devices import Array, Element
from sim_instruments.circuit.small_signal import scattering
from sim_instruments.circuit.solver import GROUND, Drive, Solution


@dataclass(frozen=True)
class Planted:
    name: str
    value: float | None  # None on a dead die
    unit: str
    labels: Mapping[str, str] = field(default_factory=dict)
    varies: bool = False  # with the temperature


class Module:
    """One structure on one die."""

    warmer_by = 0.0  # kelvin, than the chuck

    def __init__(
        self, pads: dict[str, PadEntry], elements: list[Element], truth: list[Planted]
    ) -> None:
        self.pads, self._elements, self.truth = pads, elements, truth

    @property
    def elements(self) -> list[Element]:
        return self._elements

    def sense(self, volts: Mapping[str, float]) -> None:
        """Told the level of each pad that is driven between measurements, whenever one changes."""

    def require_loadable(self, temp_c: float) -> None:
        """A module with its own solver raises here if that cannot take it."""

    def solve(
        self,
        elements: list[Element],
        drives: list[Drive],
        temp_c: float,
        built_in: Callable[[list[Element], list[Drive]], Solution],
    ) -> Solution:
        """`elements` are the bench's with the module's own. A module may bring its own solver."""
        return built_in(elements, drives)

    def scattering(
        self,
        volts: Mapping[str, float],
        temp_c: float,
        ports: Sequence[str | None],
        grounds: Sequence[str],
        hertz: Array,
    ) -> np.ndarray:
        """About the operating point that `solve` last gave, which `volts` holds."""
        return scattering(self.elements, volts, temp_c, ports, grounds, hertz)


def joined(modules: Sequence[Module]) -> Module:
    """Modules at one place. They share only the ground, whatever their nodes are called."""
    first, *others = modules
    if not others:
        return first
    whole = Module(dict(first.pads), list(first.elements), list(first.truth))
    whole.warmer_by = first.warmer_by
    for number, module in enumerate(others, start=2):
        suffix = f" of module {number} here"
        whole.pads |= {name + suffix: pad for name, pad in module.pads.items()}
        for element in module.elements:
            nodes = tuple(node if node == GROUND else node + suffix for node in element.nodes)
            whole.elements.append(element._replace(nodes=nodes))
        whole.truth += module.truth
    return whole
