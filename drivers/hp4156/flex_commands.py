"""An acquisition as FLEX commands. No I/O."""

import math
from functools import lru_cache

from drivers.acquisition import Acquisition, Meter, Source, Sweep
from drivers.flex import commands
from drivers.flex.commands import Program
from drivers.hp4156.pages import line_cycles, short_seconds
from drivers.hp4156.ranges import (
    LOWEST_AUTO_AMPERES,
    Model,
    is_differential,
    ranges_of,
    step_on_grid,
)

CHANNELS = {"SMU1": 1, "SMU2": 2, "SMU3": 3, "SMU4": 4, "VSU1": 21, "VSU2": 22}
CHANNELS |= {"VMU1": 23, "VMU2": 24}
_VOLTAGE_CODES = {0.2: 10, 2.0: 11, 20.0: 12, 40.0: 13, 100.0: 14}


@lru_cache(maxsize=256)
def program_for(acquisition: Acquisition, line_frequency: float, model: Model) -> Program:
    """A pulse must be a spot."""
    sources, sweep = {source.unit: source for source in acquisition.sources}, acquisition.sweep
    settings, measured, pulse = dict[str, str](), dict[str, str](), acquisition.pulse
    for meter in (meter for meter in acquisition.meters if meter.quantity != "forced"):
        for unit, _ in terms(meter):
            measured[unit] = kind = meter.quantity.upper()
            code = _range_code(meter, sources.get(unit), model)
            settings[f"R{kind}{unit}"] = f"R{kind} {CHANNELS[unit]},{code}"
            if unit.startswith("VMU"):
                settings = {"VM": f"VM 23,{1 + is_differential(meter)}"} | settings  # ranges follow
    if (sweep or pulse) and not measured:  # a trigger must measure something
        measured["VMU1"] = "V"
    if measured:
        channels = ",".join(str(CHANNELS[unit]) for unit in measured)
        settings |= {"MM": f"MM {3 if pulse else 2 if sweep else 1},{channels}"}
        settings |= _integration(acquisition.integration, line_frequency)
    if pulse:
        hold, pulsed = commands.hold_time(acquisition.settle), sources.pop(pulse.unit)
        settings["PT"] = f"PT {hold},{pulse.width:g},{pulse.period:g}"
        peak = acquisition.ends(pulsed)[0]
        command = commands.source_command("P", pulsed, CHANNELS, 0, pulse.base, peak)
        forces = {unit: force_command(source) for unit, source in sources.items()}
        return Program(settings, (command,), forces, (pulse.unit,), measured)
    if sweep:
        settings["WT"] = f"WT {commands.hold_time(acquisition.settle)},{acquisition.delay:g}"
    moving = commands.moving_sources(acquisition)
    forces = {
        unit: force_command(source) for unit, source in sources.items() if source not in moving
    }
    swept = tuple(source.unit for source in moving)
    sweeps = commands.sweep_commands(moving, CHANNELS, _stop_of(moving[0])) if moving else ()
    return Program(settings, sweeps, forces, swept, measured)


def terms(meter: Meter) -> list[tuple[str, int]]:
    """The units, with their signs, whose readings add up to a meter's."""
    if is_differential(meter):
        return [("VMU1", 1 if meter.unit == "VMU1" else -1)]
    return [(meter.unit, 1), *[(meter.minus or "", -1)] * bool(meter.minus)]


def force_command(source: Source) -> str:
    return commands.force_command(source, CHANNELS)


def _stop_of(primary: Source) -> float:
    sweep = primary.level
    assert isinstance(sweep, Sweep)
    if sweep.per_decade:
        return sweep.stop
    return sweep.start + step_on_grid(primary, sweep) * (sweep.points - 1)


def _range_code(meter: Meter, source: Source | None, model: Model) -> int:
    """Negative is fixed. A range above the one that holds the limit is an error."""
    is_fixed = meter.range is not None and (not meter.minus or is_differential(meter))
    if not is_fixed and meter.quantity == "v":
        return 0
    wanted = meter.range if meter.range and is_fixed else LOWEST_AUTO_AMPERES
    wanted = min(wanted, source.limit) if source else wanted
    full = next(full for full in ranges_of(meter, model) if wanted <= full)
    code = _VOLTAGE_CODES[full] if meter.quantity == "v" else 20 + round(math.log10(full))
    return -code if is_fixed else code


def _integration(seconds: float | None, line_frequency: float) -> dict[str, str]:
    if (cycles := line_cycles(seconds, line_frequency)) > 1:
        return {"SIT3": f"SIT 3,{cycles / line_frequency:.4G}", "SLI": "SLI 3"}
    if cycles == 1 or seconds is None:
        return {"SLI": "SLI 2"}
    return {"SIT1": f"SIT 1,{short_seconds(seconds):.3G}", "SLI": "SLI 1"}
