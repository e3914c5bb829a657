"""What a bridge and a counter find on the bench, under the bias that stands."""

import numpy as np

from sim_instruments.bench.admittance import Admittance
from sim_instruments.bench.bench import FLOATING_INPUT_OHMS, Bench
from sim_instruments.circuit.devices import Element
from sim_instruments.circuit.ring import Rings
from sim_instruments.circuit.solver import GROUND, Drive

_WAVE = "oscillator.WAVE"  # the terminal of a source that is on no row


def admittance(bench: Bench, high: str, low: str, hertz: float, crest_volts: float) -> Admittance:
    """What flows into one standing source for a small signal on another."""
    ends, drives = (bench.node_of_terminal(high), bench.node_of_terminal(low)), bench.standing
    solution = bench.drive(drives, {}, bench.cable_capacitors(drives)).solution
    fed, sunk = list(drives).index(high), list(drives).index(low)
    is_limited = bool(solution.limited[[fed, sunk]].any())
    solve = solution.phasors if solution.settled.all() else None
    found = solve(fed, hertz) if solve and GROUND not in ends and ends[0] != ends[1] else None
    bias = solution.volts[ends[0]].item(), solution.amperes[fed].item(), is_limited
    if found is None or not (across := found.volts[ends[0]] - found.volts[ends[1]]):
        return Admittance(None, 0.0, *bias)
    bench.check_crest(solution, found, crest_volts)
    stray = bench.stray_between(high, low, hertz)
    return Admittance(stray - found.amperes[sunk] / across, abs(across), *bias)


def signal_between(bench: Bench, high: str, low: str, ohms: float) -> tuple[float, float]:
    """The rms volts and the hertz of the strongest oscillator at a floating meter, or zeros."""
    ends = bench.node_of_terminal(high), bench.node_of_terminal(low)
    drives = bench.standing | {_WAVE: Drive("", True, np.zeros(1))}
    loads = dict.fromkeys((high, low), FLOATING_INPUT_OHMS)
    around = [Element("resistor", ends, {"r": ohms}), *bench.cable_capacitors([*drives, *loads])]
    signals = [(0.0, 0.0)]
    for ring in (each for each in bench.module.elements if each.type == "ring_oscillator"):
        # The wave is fed in behind the ring's output resistance.
        out, supply, ground = ring.nodes
        nodes = ground, out, bench.node_of_terminal(_WAVE), GROUND
        feed = Element("vccs", nodes, {"gm": 1 / ring.value("rout")})
        solution = bench.drive(drives, loads, [*around, feed]).solution
        swing = solution.volts[supply] - solution.volts[ground]
        hertz = Rings([ring], bench.die_c).output_hertz(swing).item()
        solve = solution.phasors if hertz and solution.settled.all() else None
        if solve and (found := solve(list(drives).index(_WAVE), hertz)):
            share = abs(found.volts[ends[0]] - found.volts[ends[1]])
            signals.append((share * swing.item() / 2, hertz))
    return max(signals)
