"""The two terminals of a capacitance meter, whichever instrument it is in."""

import math

import numpy as np

from sim_instruments.bench.admittance import Admittance
from sim_instruments.bench.bench import Bench
from sim_instruments.bench.small_signal import admittance
from sim_instruments.circuit.solver import Drive

_VIRTUAL_GROUND_OHMS = 1e-3
_HARMLESS_RMS = 0.005  # assumed: too weak to harm a relay or a needle


class Bridge:
    """NAME.CMH has the bias and the signal, behind a resistance. NAME.CML stands at 0 V."""

    def __init__(self, name: str, bench: Bench, source_ohms: float, most_amperes: float) -> None:
        self._bench, self._ohms, self._limit = bench, source_ohms, most_amperes
        self._high, self._low = f"{name}.CMH", f"{name}.CML"
        bench.source_terminals.update((self._high, self._low))
        self._set = 0.0, 0.0

    def apply(self, bias_volts: float, rms_volts: float) -> None:
        """They stand until the next call, and pads are held to their ratings at the crests."""
        if (bias_volts, rms_volts) == self._set:
            return
        self._set, bench = (bias_volts, rms_volts), self._bench
        if not (bias_volts or rms_volts):
            bench.stand(self._high, None, live=False)
            bench.stand(self._low, None, live=False)
            return
        is_live = bool(bias_volts) or rms_volts > _HARMLESS_RMS
        low = Drive(self._low, True, np.zeros(1), resistance=_VIRTUAL_GROUND_OHMS)
        high = Drive(self._high, True, np.array([bias_volts], float), self._limit, self._ohms)
        bench.stand(self._low, low, live=False)
        bench.stand(self._high, high, is_live)
        if is_live and bench.in_contact:
            bench.check_swing(self._high, math.sqrt(2) * rms_volts)

    def read(self, hertz: float) -> Admittance:
        """True and free of noise. It takes no time, and counts no measurement."""
        if not (rms_volts := self._set[1]):
            return Admittance(None, 0.0, self._set[0], 0.0, is_limited=False)
        return admittance(self._bench, self._high, self._low, hertz, math.sqrt(2) * rms_volts)
