"""What a 4155 or 4156 can do. It may ignore a bad value and keep the old one, so none is sent."""

import math
from collections.abc import Iterator
from functools import lru_cache
from types import MappingProxyType
from typing import NamedTuple

from drivers.acquisition import Acquisition, Follow, Meter, Objection, Source, Sweep
from drivers.flex.drain import least_level
from drivers.roles import Unit

UNITS = MappingProxyType(
    {f"SMU{number}": Unit("smu") for number in (1, 2, 3, 4)}
    | {f"VSU{number}": Unit("voltage_source", fixed_limit=0.1) for number in (1, 2)}
    | {f"VMU{number}": Unit("voltmeter") for number in (1, 2)}
)
_CURRENT_RANGES = tuple(float(f"1e{exponent}") for exponent in range(-11, 0))
LOWEST_AUTO_AMPERES = 1e-9  # the two ranges below it take 10 to 50 times as long
_SMU_VOLTAGE_RANGES = (2.0, 20.0, 40.0, 100.0)
_VMU_RANGES = (2.0, 20.0)
_DIFFERENTIAL_RANGES = (0.2, 2.0)
_MOST_AMPERES_UP_TO_VOLTS = {20.0: 0.1, 40.0: 0.05, 100.0: 0.02}
_VOLTAGE_STEP_UP_TO_VOLTS = {2.0: 1e-4, 20.0: 1e-3, 40.0: 2e-3, 100.0: 5e-3}
_LEAST_SHARE_COVERED = 0.9
_LACKS_RANGE = "use more than 100 pA, or a 4156"
_MOST_VARIABLES = 8


class Model(NamedTuple):
    """The two differ only in their SMUs' least currents."""

    number: int
    least_range: float
    least_limit: float


MODELS = {4155: Model(4155, 1e-9, 1e-12), 4156: Model(4156, 1e-11, 1e-13)}


def is_differential(meter: Meter) -> bool:
    """Whether the VMU pair reads a difference itself; if not, two readings are subtracted."""
    in_reach = meter.range is None or meter.range <= _DIFFERENTIAL_RANGES[-1]
    return {meter.unit, meter.minus} == {"VMU1", "VMU2"} and in_reach


def ranges_of(meter: Meter, model: Model = MODELS[4156]) -> tuple[float, ...]:
    if meter.quantity == "i":
        return tuple(full for full in _CURRENT_RANGES if full >= model.least_range)
    if is_differential(meter):
        return _DIFFERENTIAL_RANGES
    return _VMU_RANGES if meter.unit.startswith("VMU") else _SMU_VOLTAGE_RANGES


@lru_cache(maxsize=64)
def objections(
    acquisition: Acquisition, line_frequency: float, model: Model
) -> tuple[Objection, ...]:
    return tuple(_objections(acquisition, line_frequency, model))


def _objections(
    acquisition: Acquisition, line_frequency: float, model: Model
) -> Iterator[Objection]:
    name = f"the {model.number}"
    for source in acquisition.sources:
        for message, remedy in _source_objections(source, acquisition, model):
            yield Objection(message, remedy, source=source.unit)
    for meter in acquisition.meters:
        for message, remedy in _meter_objections(meter, acquisition, model):
            yield Objection(message, remedy, meter=meter.name)
    longest = 100 / line_frequency
    if acquisition.integration is not None and not 80e-6 <= acquisition.integration <= longest:
        yield Objection(
            f"{name} cannot integrate for {acquisition.integration:g} s",
            f"use 80 us to {longest:.3g} s",
        )
    if not (0 <= acquisition.settle <= 655.35 and 0 <= acquisition.delay <= 65.535):
        yield Objection(f"{name} cannot wait that long", "settle 655 s and delay 65 s at most")
    variables = sum(1 + bool(m.minus and not is_differential(m)) for m in acquisition.meters)
    if variables > _MOST_VARIABLES:
        yield Objection(f"{name} reads at most 8 channels at once", "split the step in two")


def _source_objections(
    source: Source, acquisition: Acquisition, model: Model
) -> Iterator[tuple[str, str]]:
    name = f"the {model.number}"
    kind = UNITS[source.unit].kind if source.unit in UNITS else None
    peak = max((abs(end) for end in acquisition.ends(source) if not math.isnan(end)), default=0.0)
    volts, amperes = (peak, source.limit) if source.quantity == "v" else (source.limit, peak)
    most_volts = 100 if kind == "smu" else 20
    if kind != "smu" and (kind, source.quantity) != ("voltage_source", "v"):
        yield f"{source.unit} cannot force this", "use an SMU"
    elif volts > most_volts:
        yield f"{volts:g} V is beyond the range of {source.unit}", f"use {most_volts} V or less"
    elif kind == "voltage_source" and not source.limit >= UNITS[source.unit].fixed_limit:
        yield f"the limit of {source.unit} is fixed at 100 mA", "use an SMU"
    elif not source.limit > 0 or (source.quantity == "v" and amperes < model.least_limit):
        yield (
            f"the limit {source.limit:g} is below {name}'s least",
            f"raise it ({model.least_limit:g} A or more)",
        )
    elif amperes > (most := _up_to(_MOST_AMPERES_UP_TO_VOLTS, volts)):
        yield f"{amperes:g} A is beyond {name}'s range at {volts:g} V", f"use {most:g} A or less"
    elif source.quantity == "i" and _lacks_range(model, least := least_level(source, acquisition)):
        yield f"{name} has no range in which to force {least:g} A", _LACKS_RANGE
    elif isinstance(source.level, Sweep):
        yield from _sweep_objections(source, source.level, model)
    elif isinstance(source.level, Follow):
        swept = [other for other in acquisition.sources if isinstance(other.level, Sweep)]
        if [other.quantity for other in swept] != [source.quantity]:
            yield "a follower must force the same quantity as the sweep", "force both as v, or as i"


def _lacks_range(model: Model, amperes: float) -> bool:
    """The next range up would answer, but with an offset of picoamperes."""
    needed = next((full for full in _CURRENT_RANGES if amperes <= full), math.inf)
    return amperes > 0 and needed < model.least_range


def _sweep_objections(source: Source, sweep: Sweep, model: Model) -> Iterator[tuple[str, str]]:
    if not 2 <= sweep.points <= 1001:
        yield f"the {model.number} cannot sweep {sweep.points} points", "use 2 to 1001"
    elif sweep.per_decade is not None:
        if sweep.per_decade not in (10, 25, 50):
            yield (
                f"the {model.number} sweeps 10, 25 or 50 points a decade",
                "use one of those, or a list",
            )
    elif not math.isnan(span := sweep.stop - sweep.start):
        covered = step_on_grid(source, sweep) * (sweep.points - 1)
        if not covered or covered / span < _LEAST_SHARE_COVERED:
            grid = f"{_resolution(source, sweep):g} {'V' if source.quantity == 'v' else 'A'}"
            yield f"the step is too fine for the source's {grid}", "use a multiple, or fewer points"


def step_on_grid(source: Source, sweep: Sweep) -> float:
    """A linear sweep's step, rounded down so that the sweep never passes its stop."""
    grid, step = _resolution(source, sweep), (sweep.stop - sweep.start) / (sweep.points - 1)
    return step if math.isnan(step) else math.trunc(round(step / grid, 6)) * grid


def _resolution(source: Source, sweep: Sweep) -> float:
    return resolution(source, max(abs(sweep.start), abs(sweep.stop)))


def resolution(source: Source, peak: float) -> float:
    if source.quantity == "i":
        return max(1e-14, 1e-4 * next((full for full in _CURRENT_RANGES if peak <= full), 0.1))
    return 1e-3 if source.unit.startswith("VSU") else _up_to(_VOLTAGE_STEP_UP_TO_VOLTS, peak)


def _meter_objections(
    meter: Meter, acquisition: Acquisition, model: Model
) -> Iterator[tuple[str, str]]:
    forced = {source.unit: source.quantity for source in acquisition.sources}

    def can_read(unit: str) -> bool:
        if meter.quantity == "forced":
            return unit in forced
        if unit in ("VMU1", "VMU2"):
            return meter.quantity == "v"
        # An SMU measures only what it does not force.
        return unit.startswith("SMU") and forced.get(unit, meter.quantity) != meter.quantity

    if not can_read(meter.unit) or (meter.minus and not can_read(meter.minus)):
        yield f"{meter.unit} cannot read {meter.name}", "read it with another unit"
    elif meter.range is not None and not meter.minus and meter.range > ranges_of(meter, model)[-1]:
        yield (
            f"the range {meter.range:g} is beyond {meter.unit}",
            f"use {ranges_of(meter, model)[-1]:g} or less",
        )
    elif meter.quantity == "i" and _lacks_range(model, meter.range or 0.0):
        yield f"the {model.number} has no range as fine as {meter.range:g} A", _LACKS_RANGE
    elif is_differential(meter) and any(
        other is not meter and {other.unit, other.minus} & {"VMU1", "VMU2"}
        for other in acquisition.meters
    ):
        yield "the voltmeters read one difference and nothing else at once", "split the step in two"


def _up_to(table: dict[float, float], volts: float) -> float:
    return next(value for most, value in table.items() if not volts > most)
