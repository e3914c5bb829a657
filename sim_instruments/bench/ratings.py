"""Where a pad has been taken over its rating. Each function yields the violations."""

from collections.abc import Iterator, Mapping

import numpy as np

from sim_instruments.bench.needles import Needles
from sim_instruments.bench.parts import PadEntry
from sim_instruments.circuit.solver import Phasors, Solution

Pads = Mapping[str, PadEntry]
NeedleNodes = Mapping[str, str]  # by pad, the node on the other side of its needle

_MARGIN = 1.005  # for a source's own error, at a limit that equals the rating


def at_levels(pads: Pads, volts: Mapping[str, float]) -> Iterator[str]:
    for name, level in volts.items():
        if abs(level) > pads[name].max_v * _MARGIN:
            yield f"pad {name} went over its rating, to {level:.3g} V"


def in_solution(
    pads: Pads, needles: Needles, nodes: NeedleNodes, solution: Solution
) -> Iterator[str]:
    if not nodes:
        return
    sides = np.array([(solution.volts[pad], solution.volts[node]) for pad, node in nodes.items()])
    sides = sides * solution.settled
    peaks = np.abs(sides[:, 0]).max(axis=1).tolist()
    drops = np.abs(sides[:, 0] - sides[:, 1]).max(axis=1).tolist()
    for name, peak, drop in zip(nodes, peaks, drops, strict=True):
        pad = pads[name]
        amperes = drop / needles.ohms[pad.pin]
        if peak > pad.max_v * _MARGIN or amperes > pad.max_i * _MARGIN:
            yield f"pad {name} went over its rating, to {peak:.3g} V, {amperes:.3g} A"


def at_crest(
    pads: Pads,
    needles: Needles,
    nodes: NeedleNodes,
    bias: Solution,
    signal: Phasors,
    crest_volts: float,
) -> Iterator[str]:
    for name, node in nodes.items():
        drop = abs(bias.volts[name].item() - bias.volts[node].item())
        drop += crest_volts * abs(signal.volts[name] - signal.volts[node])
        amperes = drop / needles.ohms[pads[name].pin]
        if amperes > pads[name].max_i * _MARGIN:
            yield f"pad {name} went over its rating, to {amperes:.3g} A at the crest"
