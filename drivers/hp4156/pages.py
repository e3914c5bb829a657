"""An acquisition as the 4156's set-up pages. No I/O."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from drivers.acquisition import Acquisition, Follow, Meter, Source, Sweep
from drivers.hp4156.ranges import LOWEST_AUTO_AMPERES, is_differential, ranges_of, step_on_grid

_LONGEST_SHORT = 1.92e-3
_SHORT_STEP = 80e-6


class Setting(NamedTuple):
    header: str
    value: str
    unit: str | None = None  # redefining this unit may reset the setting

    def __str__(self) -> str:
        return f"{self.header} {self.value}"


@dataclass(frozen=True, eq=False)
class Pages:
    mode: str
    channels: dict[str, tuple[str, ...]]  # unit: the commands that define it
    settings: tuple[Setting, ...]
    variables: tuple[str, ...]
    measured: frozenset[str]  # the variables that are not a source's setting


@lru_cache(maxsize=256)
def pages_for(acquisition: Acquisition, line_frequency: float) -> Pages:
    # There is no spot command: a spot reading is a sampling of one point.
    sampling = acquisition.sweep is None
    channels = {source.unit: _source_channel(source) for source in acquisition.sources}
    settings = [s for source in acquisition.sources for s in _levels(source, sampling)]
    variables: dict[str, None] = {}
    for meter in acquisition.meters:
        variables.update(dict.fromkeys(name for name, _ in terms(meter, acquisition)))
        for unit in (meter.unit, meter.minus):
            if unit and unit.startswith("VMU"):
                mode = "DVOL" if is_differential(meter) else "V"
                channels[unit] = (f"VNAM '{_name(unit, 'v')}'", f"MODE {mode}")
        settings += _ranging(meter)
    if sampling:
        settings += [
            Setting(":PAGE:MEAS:SAMP:POIN", "1"),
            Setting(":PAGE:MEAS:SAMP:IINT", _number(2e-3)),  # any less forbids autoranging
            Setting(":PAGE:MEAS:SAMP:PER:AUTO", "ON"),
            Setting(":PAGE:MEAS:SAMP:HTIM", _number(acquisition.settle)),
        ]
    else:
        settings += [
            # Hold goes in steps of 10 ms; never wait less than was asked.
            Setting(
                ":PAGE:MEAS:HTIM", _number(math.ceil(round(acquisition.settle * 100, 6)) / 100)
            ),
            Setting(":PAGE:MEAS:DEL", _number(acquisition.delay)),
        ]
    settings += _integration(acquisition.integration, line_frequency)
    return Pages(
        mode="SAMP" if sampling else "SWE",
        channels={
            unit: tuple(f":PAGE:CHAN:{unit}:{command}" for command in commands)
            for unit, commands in sorted(channels.items())
        },
        settings=tuple({setting.header: setting for setting in settings}.values()),
        variables=tuple(variables),
        measured=frozenset(
            name
            for m in acquisition.meters
            if m.quantity != "forced"
            for name, _ in terms(m, acquisition)
        ),
    )


@lru_cache(maxsize=256)
def commands_between(old: Pages | None, new: Pages) -> tuple[str, ...]:
    """The commands that turn one set-up into another; `old` is None when unknown."""
    before = old.channels if old else {}
    same_mode = old is not None and old.mode == new.mode
    relist = old is None or old.variables != new.variables
    edits = {
        unit: [line for line in lines if line not in before.get(unit, ())]
        for unit, lines in new.channels.items()
    }
    # A sweep function has one unit and sampling has none, so units give theirs up first.
    to_constant = [unit for unit in before if f":PAGE:CHAN:{unit}:FUNC CONS" in edits.get(unit, ())]

    commands = [":PAGE:DISP:LIST:DEL:ALL"] if relist else []
    for setting in old.settings if old else ():
        if setting.value == "FIX" and "VMU" in setting.header and setting not in new.settings:
            commands.append(f"{setting.header} AUTO")
    if old is None:
        commands.append(":PAGE:CHAN:ALL:DIS")
    commands += [f":PAGE:CHAN:{unit}:DIS" for unit in before if unit not in new.channels]
    commands += [line for unit in to_constant for line in reversed(edits[unit])]
    if not same_mode:
        commands.append(f":PAGE:CHAN:MODE {new.mode}")
    commands += [line for unit, lines in edits.items() if unit not in to_constant for line in lines]
    kept = {s for s in old.settings if not edits.get(s.unit or "")} if old and same_mode else set()
    commands += [str(setting) for setting in new.settings if setting not in kept]
    if relist:
        commands += [f":PAGE:DISP:LIST '{variable}'" for variable in new.variables]
    return tuple(commands)


def terms(meter: Meter, acquisition: Acquisition) -> list[tuple[str, int]]:
    """The data variables, with their signs, that add up to a meter's reading."""
    if meter.quantity == "forced":
        source = next(source for source in acquisition.sources if source.unit == meter.unit)
        return [(_name(meter.unit, source.quantity), 1)]
    if is_differential(meter):
        return [(_name("VMU1", "v"), 1 if meter.unit == "VMU1" else -1)]
    plus = [(_name(meter.unit, meter.quantity), 1)]
    return [*plus, (_name(meter.minus, "v"), -1)] if meter.minus else plus


def line_cycles(seconds: float | None, line_frequency: float) -> int:
    """The power-line cycles that cover an integration time; 0 where short mode does."""
    if seconds is None:
        return 1
    return 0 if seconds <= _LONGEST_SHORT else math.ceil(round(seconds * line_frequency, 2))


def short_seconds(seconds: float) -> float:
    return math.ceil(round(seconds / _SHORT_STEP, 6)) * _SHORT_STEP


def _name(unit: str, quantity: str) -> str:
    return f"{quantity.upper()}{unit[-1]}" if unit.startswith("SMU") else unit


def _number(value: float) -> str:
    return f"{value:.9E}"  # fixed decimals would send 10 µA as zero


def _source_channel(source: Source) -> tuple[str, ...]:
    function = {Sweep: "VAR1", Follow: "VARD"}.get(type(source.level), "CONS")
    commands = [f"VNAM '{_name(source.unit, 'v')}'"]
    if source.unit.startswith("SMU"):
        commands += [f"INAM '{_name(source.unit, 'i')}'", f"MODE {source.quantity.upper()}"]
    return (*commands, f"FUNC {function}", f"STAN {'ON' if source.held else 'OFF'}")


def _levels(source: Source, sampling: bool) -> list[Setting]:
    level = source.level
    if isinstance(level, Sweep):
        page = ":PAGE:MEAS:VAR1"
        spacing = f"L{level.per_decade}" if level.per_decade else "LIN"
        values = {":MODE": "SING", ":SPAC": spacing}
        values |= {":STAR": _number(level.start), ":STOP": _number(level.stop)}
        if not level.per_decade:
            step = step_on_grid(source, level)
            stop = level.start + step * (level.points - 1)
            values |= {":STOP": _number(stop), ":STEP": _number(step)}
    elif isinstance(level, Follow):
        page = ":PAGE:MEAS:VARD"
        values = {":RAT": _number(level.ratio), ":OFFS": _number(level.offset)}
    else:
        page = f":PAGE:MEAS:{'SAMP:' if sampling else ''}CONS:{source.unit}"
        values = {"": _number(level)}
    if source.unit.startswith("SMU"):
        values[":COMP"] = _number(source.limit)
    return [Setting(page + field, value, source.unit) for field, value in values.items()]


def _ranging(meter: Meter) -> list[Setting]:
    if meter.quantity == "forced":
        return []
    if meter.minus and not is_differential(meter):
        # The range of a difference says nothing of the two voltages.
        return [*_autorange(meter.unit), *_autorange(meter.minus)]
    unit = "VMU1" if meter.minus else meter.unit
    page = f":PAGE:MEAS:MSET:{unit}:RANG"
    if meter.range is not None:
        mode, full_scale = "FIX", next(full for full in ranges_of(meter) if meter.range <= full)
    elif meter.quantity == "i":
        mode, full_scale = "LIM", LOWEST_AUTO_AMPERES
    else:
        return _autorange(unit)
    return [Setting(f"{page}:MODE", mode, unit), Setting(page, _number(full_scale), unit)]


def _autorange(unit: str) -> list[Setting]:
    # A VMU autoranges after a reset, so its unconfirmed range commands can be left unsent.
    is_smu = unit.startswith("SMU")
    return [Setting(f":PAGE:MEAS:MSET:{unit}:RANG:MODE", "AUTO", unit)] if is_smu else []


def _integration(seconds: float | None, line_frequency: float) -> list[Setting]:
    page, cycles = ":PAGE:MEAS:MSET:ITIM", line_cycles(seconds, line_frequency)
    if cycles > 1:
        return [Setting(f"{page}:LONG", str(cycles)), Setting(page, "LONG")]
    if cycles == 1 or seconds is None:
        return [Setting(page, "MED")]
    return [Setting(f"{page}:SHOR", _number(short_seconds(seconds))), Setting(page, "SHOR")]
