"""An HP 34970A. Slot 100 has a 34901A multiplexer, with a Pt100 on the chuck on channel 101.

Slot 200 has a 34907A, whose bits 0 and 1 reach the matrix by level shifters, if it has any.
Accuracies are the data sheet's for one year; noise is the resolution table's.
"""

import math
import re
import zlib
from dataclasses import dataclass

import numpy as np

from sim_instruments.bench import timing
from sim_instruments.bench.bench import Bench
from sim_instruments.bench.small_signal import signal_between
from sim_instruments.instruments import scpi
from sim_instruments.instruments.scpi import Command, ScpiError
from sim_instruments.instruments.scpi_instrument import ScpiInstrument

_WORDS = """
    SYSTem ERRor CTYPe SOURce DIGital DATA BYTE CONFigure TEMPerature VOLTage DC SENSe TRANsducer
    FRTD RESistance UNIT NPLCycles INPut IMPedance AUTO ROUTe SCAN READ ABORt INITiate FETCh
    OCOMpensated ZERO TRIGger COUNt FREQuency APERture RANGe LOWer
"""
_FLOATING = 255  # an input port is pulled high
_MODULES = {"100": "34901A,0,2.3", "200": "34907A,0,1.0", "300": "0,0,0"}
_PT100, _OVERLOAD = 101, 9.9e37
_PPM_AT_CYCLES = {0.02: 100, 0.2: 10, 1: 3, 2: 2.2, 10: 1, 20: 0.8, 100: 0.3, 200: 0.22}
_ERRORS_ON_RANGE = {0.1: (5e-5, 4e-6), 1: (4e-5, 7e-6), 10: (3.5e-5, 5e-5), 100: (4.5e-5, 6e-4)}
_PT100_ERROR, _PT100_NOISE = 0.06, 0.003  # K
_EMF_KELVIN = 0.002  # assumed: what its leads' thermal EMF adds, for each kelvin from the room
# The counter. Its span, its input and its accuracy are recalled; the rest is assumed.
_COUNTER_OHMS, _COUNTER_ERROR, _COUNTER_BANDWIDTH = 1e6, 1e-4, 3e5
_COUNTER_RANGES = (0.1, 1, 10, 100, 300)
_LEAST_SHARE = 0.05  # of its range, that it can count
_HUM = 0.02, 1 / timing.LINE_CYCLE  # the volts and hertz that its leads pick up


@dataclass
class _Channel:
    function: str = "VOLT"
    range: float | None = None
    cycles: float = 1
    high_impedance: bool = False
    r0: float = 100.0
    unit: str = "C"
    compensated: bool = False
    gate: float = 0.1
    lowest_hertz: float = 20


class HP34970A(ScpiInstrument):
    identity = "HEWLETT-PACKARD,34970A,0,13-2-2"
    grammar = scpi.Grammar(_WORDS.split(), optional=r"(?<=DATA):BYTE|^SENS:|(?<=VOLT):DC")
    command_seconds = timing.HP34970_COMMAND
    queue_depth = 10

    def __init__(
        self, name: str, bench: Bench, one_volts: float | None = None, pt100: str = "fitted"
    ) -> None:
        super().__init__(name, bench)
        self._one_volts, self._has_pt100 = one_volts or 0.0, pt100 == "fitted"
        self._terminals = [f"{name}.BIT{bit}" for bit in (0, 1) if one_volts]
        bench.source_terminals.update(self._terminals)
        self._noise = np.random.default_rng([bench.seed, zlib.crc32(b"34970 noise")])
        self._reset()
        self._channels[_PT100], self._scan = _Channel("TEMP", unit="F"), [_PT100, 120]  # as left

    @property
    def restarts_unseen(self) -> bool:
        """Its lines float high as it starts, which no host could guard against between messages."""
        return not self._terminals

    def _reset(self) -> None:
        self._channels = {number: _Channel() for number in range(101, 121)}
        self._scan = []
        self._memory = ""
        self._put(_FLOATING)

    def _command(self, command: Command) -> None:
        values, channels = _split_channels(command)
        if command.header == "*RST":
            self._reset()
        elif command.header == "SOUR:DIG:DATA":
            _require(channels == [201])
            self._put(round(scpi.number(values[0], 0, 255)))
        elif command.header == "INIT":
            self._memory = self._read_scan()
        elif command.header == "ROUT:SCAN":
            _require(set(channels) <= self._channels.keys())
            self._scan = sorted(channels)
        elif command.header in ("TRIG:SOUR", "TRIG:COUN"):
            scpi.choice(command.argument, "IMMediate", "1")
        elif command.header != "ABOR":  # a scan is over by the time that the next message comes
            self._configure(command.header, values, channels)

    def _configure(self, header: str, values: list[str], channels: list[int]) -> None:
        first = values[0] if values else "DEF"
        match header:
            case "CONF:TEMP":
                scpi.choice(first, "FRTD")
                scpi.choice(values[1] if len(values) > 1 else "DEF", "85", "DEFault")
                _require(all(channel <= 110 for channel in channels))
                settings = vars(_Channel("TEMP"))
            case "CONF:VOLT":
                asked = None if first.upper() in ("AUTO", "DEF") else scpi.number(first, 0, 100)
                settings = vars(_Channel(range=asked and _range_for(asked, 1)))
            case "CONF:FREQ":
                settings = vars(_Channel("FREQ"))
            case "FREQ:APER":
                asked = scpi.number(first, 0, 1)
                settings = {"gate": next(gate for gate in (0.01, 0.1, 1) if gate >= asked)}
            case "FREQ:RANG:LOW":
                asked = scpi.number(first, 3, 3e5)
                settings = {"lowest_hertz": max(f for f in timing.HP34970_FILTER if f <= asked)}
            case "FREQ:VOLT:RANG":
                asked = scpi.number(first, 0, 300)
                settings = {"range": next(full for full in _COUNTER_RANGES if full >= asked)}
            case "VOLT:NPLC":
                asked = scpi.number(first, 0, 200)
                settings = {"cycles": next(n for n in _PPM_AT_CYCLES if n >= asked)}
            case "INP:IMP:AUTO":
                settings = {"high_impedance": scpi.boolean(first)}
            case "TEMP:TRAN:FRTD:RES":
                settings = {"r0": scpi.number(first, 49, 2100)}
            case "TEMP:TRAN:FRTD:OCOM":
                settings = {"compensated": scpi.boolean(first)}
            case "ZERO:AUTO" if scpi.boolean(first):
                settings = {}
            case "UNIT:TEMP":
                settings = {"unit": scpi.choice(first, "C", "F", "K")}
            case _:
                raise ScpiError(-113, "Undefined header")
        _require(bool(channels) and set(channels) <= self._channels.keys())
        if header.startswith("FREQ") and any(
            self._channels[n].function != "FREQ" for n in channels
        ):
            raise ScpiError(-221, "Settings conflict")
        for channel in channels:
            vars(self._channels[channel]).update(settings)
        if header.startswith("CONF"):
            self._scan = sorted(channels)

    def _query(self, command: Command) -> str | bytes:
        match command.header:
            case "*OPC":
                return "1"
            case "SYST:CTYP":
                return f"HEWLETT-PACKARD,{_MODULES[scpi.choice(command.argument, *_MODULES)]}"
            case "SOUR:DIG:DATA":
                _require(_split_channels(command)[1] == [201])
                return f"{self._byte:+d}"
            case "ROUT:SCAN":
                return scpi.block(f"(@{','.join(map(str, self._scan))})".encode())
            case "READ":
                return self._read_scan()
            case "FETC":
                if not self._memory:
                    raise ScpiError(-230, "Data stale")
                return self._memory
        raise ScpiError(-113, "Undefined header")

    def _read_scan(self) -> str:
        if not self._scan:
            raise ScpiError(113, "Channel list: empty scan list")
        values = []
        for number in self._scan:
            channel = self._channels[number]
            seconds = 2 * channel.cycles * timing.LINE_CYCLE
            if channel.function == "FREQ":
                seconds = timing.HP34970_FILTER[channel.lowest_hertz] + channel.gate
            self.bench.clock.advance(timing.HP34970_RELAY)
            self.bench.clock.convert(seconds)
            read = {"TEMP": self._temperature, "FREQ": self._hertz}.get(
                channel.function, self._volts
            )
            overloads = self.bench.faults.strikes("overload", self.name)
            values.append(-_OVERLOAD if overloads else read(number, channel))
        self.bench.measurements += any(self._channels[n].function != "TEMP" for n in self._scan)
        return ",".join(f"{value:+.8E}" for value in values)

    def _temperature(self, number: int, channel: _Channel) -> float:
        if number != _PT100 or not self._has_pt100:
            return _OVERLOAD
        sensed = self.bench.chuck.temp_c + _PT100_ERROR * self._shares("Pt100")[0]
        sensed += 0 if channel.compensated else _EMF_KELVIN * (self.bench.chuck.temp_c - 25)
        ohms = 100 * (1 + 0.00385 * (sensed + _PT100_NOISE * self._noise.standard_normal()))
        temp_c = round((ohms / channel.r0 - 1) / 0.00385, 3)
        return float({"C": temp_c, "K": temp_c + 273.15, "F": 1.8 * temp_c + 32}[channel.unit])

    def _volts(self, number: int, channel: _Channel) -> float:
        high = f"{self.name}.CH{number}"
        ohms = 1e10 if channel.high_impedance and (channel.range or 0) <= 10 else 1e7
        true = self.bench.read_between(high, f"{high}L", channel.cycles * timing.LINE_CYCLE, ohms)
        full = channel.range or _range_for(abs(true), 1.2)
        gain, offset = _ERRORS_ON_RANGE[full]
        gain_share, phase = self._shares(f"{number} {full}")
        # The offset wanders within its bound as the room warms and cools.
        offset *= math.sin(math.pi * phase + math.tau * self.bench.clock.now / timing.ROOM_CYCLE)
        noise = _PPM_AT_CYCLES[channel.cycles] * 1e-6 * full * self._noise.standard_normal()
        volts = true * (1 + gain * gain_share) + offset + noise
        return float(volts) if abs(volts) <= 1.2 * full else math.copysign(_OVERLOAD, volts)

    def _hertz(self, number: int, channel: _Channel) -> float:
        """Zero where there is nothing to count. It does not refuse what is beyond its span."""
        high = f"{self.name}.CH{number}"
        rms, hertz = signal_between(self.bench, high, f"{high}L", _COUNTER_OHMS)
        rms, hertz = max((rms / math.hypot(1, hertz / _COUNTER_BANDWIDTH), hertz), _HUM)
        full = channel.range or next((r for r in _COUNTER_RANGES if rms <= 1.2 * r), 300)
        if rms > 1.2 * full:
            return _OVERLOAD
        if rms < _LEAST_SHARE * full or hertz < channel.lowest_hertz / 2:
            return 0.0
        noise = 1e-6 / channel.gate * self._noise.standard_normal()
        return float(hertz * (1 + _COUNTER_ERROR * self._shares("counter")[0] + noise))

    def _shares(self, what: str) -> list[float]:
        stream = np.random.default_rng([self.bench.seed, zlib.crc32(f"34970 {what}".encode())])
        return list(stream.uniform(-1, 1, 2))

    def _put(self, byte: int) -> None:
        self._byte = byte
        levels = {t: self._one_volts * (byte >> bit & 1) for bit, t in enumerate(self._terminals)}
        self.bench.set_levels(levels)


def _range_for(volts: float, headroom: float) -> float:
    return next((full for full in _ERRORS_ON_RANGE if volts <= headroom * full), 100)


def _split_channels(command: Command) -> tuple[list[str], list[int]]:
    text, _, listed = ",".join(command.arguments).partition("(@")
    channels = [
        channel
        for first, last in re.findall(r"(\d+)(?::(\d+))?", listed)
        for channel in range(int(first), min(int(last or first), 999) + 1)
    ]
    return [value for value in text.split(",") if value], channels


def _require(in_range: bool) -> None:
    if not in_range:
        raise ScpiError(112, "Channel list: channel number out of range")
