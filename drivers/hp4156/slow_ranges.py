"""How much longer a 4156's lowest current ranges are likely to make a reading."""

from drivers.acquisition import Acquisition, Meter, Sweep
from drivers.hp4156.ranges import LOWEST_AUTO_AMPERES

# User's guide: by full scale, the factor on an integration of a line cycle or more.
_STRETCH = {1e-11: 50, 1e-10: 10, 1e-9: 5}
_OFF_VOLTS = 0.2  # assumed: this near to zero on its swept gate or base, a transistor is off


def points_by_stretch(acquisition: Acquisition, meter: Meter) -> dict[int, int]:
    """Of a reading of current. Where it autoranges, only the device knows for sure."""
    if meter.range:
        return {_stretch(meter.range): acquisition.points}
    low = 0
    for source in acquisition.sources:
        if source.unit != meter.unit and source.quantity == "v" and isinstance(source.level, Sweep):
            low = int((abs(acquisition.levels(source)) < _OFF_VOLTS).sum())
    if all(source.level == 0 for source in acquisition.sources):
        low = acquisition.points
    return {_stretch(LOWEST_AUTO_AMPERES): low, 1: acquisition.points - low}


def _stretch(amperes: float) -> int:
    return next((factor for full, factor in _STRETCH.items() if amperes <= full), 1)
