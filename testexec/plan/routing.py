"""Giving each pad of a measurement an instrument unit, and the relays that join them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from drivers.acquisition import Acquisition, Meter, Source, Sweep
from drivers.roles import (
    PORTS,
    CapacitanceMeter,
    Crosspoint,
    Multimeter,
    NetworkAnalyzer,
    Tester,
    WordGenerator,
)
from testexec.base.errors import Mistake
from testexec.plan.steps import Measure, Test
from testexec.recipe.model import Pad
from testexec.station.load import GROUND, LoadedStation

_DATA, _CLOCK = WordGenerator.lines
_HIGH, _LOW = CapacitanceMeter.terminals
SENSE_VOLTS = 20.0  # the most that an SMU used as a voltmeter is allowed
WATCH = "the swept source"  # a reading whose status alone is used; no recipe can have the name


@dataclass(frozen=True)
class Route:
    crosspoints: frozenset[Crosspoint]
    held_crosspoints: frozenset[Crosspoint]  # every relay on the net of a held supply
    source_of: Mapping[str, str]  # pad: unit
    voltmeter_of: Mapping[str, str]
    sensing: tuple[Source, ...]  # SMUs that force 0 A to read a voltage
    at_zero: frozenset[str]  # the pads that stand at 0 V between measurements
    # It reads while the analyzer holds the bias.
    reader: Multimeter | NetworkAnalyzer | CapacitanceMeter | None = None
    port_of: Mapping[str, str] = field(default_factory=dict)
    stays: bool = False  # its bias stays on for the next measurement
    goes_on: bool = False  # from the last measurement's bias, whatever its levels
    # With no matrix: the units that force 0 V, and by pad those that must be open.
    grounding: tuple[Source, ...] = ()
    floating: Mapping[str, str] = field(default_factory=dict)

    def apply(self, by_pad: Acquisition) -> Acquisition:
        def routed(meter: Meter) -> Meter:
            if meter.quantity == "t":
                return meter
            if meter.quantity in ("c", "g"):
                return replace(meter, unit=_HIGH, minus=_LOW)
            unit_of = {"v": self.voltmeter_of, "f": self.voltmeter_of, "s": self.port_of}.get(
                meter.quantity, self.source_of
            )
            minus = unit_of[meter.minus] if meter.minus else None
            return replace(meter, unit=unit_of[meter.unit], minus=minus)

        sources = (replace(source, unit=self.source_of[source.unit]) for source in by_pad.sources)
        pulse = by_pad.pulse and replace(by_pad.pulse, unit=self.source_of[by_pad.pulse.unit])
        return replace(
            by_pad,
            sources=(*self.grounding, *sources, *self.sensing),  # grounds first on, last off
            meters=tuple(map(routed, by_pad.meters)),
            pulse=pulse,
            stays=self.stays,
        )

    def of_analyzer(self, routed: Acquisition, station: LoadedStation) -> Acquisition:
        """All of it or, while another instrument reads, the bias."""
        if self.reader is None:
            return routed
        if self.steps(routed):
            swept = next(s for s in routed.sources if isinstance(s.level, Sweep))
            watch = Meter(WATCH, swept.unit, "i" if swept.quantity == "v" else "v")
            forced = (meter for meter in routed.meters if meter.quantity == "forced")
            return replace(routed, meters=(*forced, watch), integration=None)
        sources = (source for source in routed.sources if source.unit != _HIGH)
        if isinstance(station.analyzer, Tester):
            return Acquisition(tuple(sources), (), stays=True)
        return Acquisition(tuple(replace(source, held=True) for source in sources), ())

    def steps(self, routed: Acquisition) -> bool:
        """Whether the analyzer steps a sweep that a multimeter reads."""
        return isinstance(self.reader, Multimeter) and routed.sweep is not None

    def limit_check(self, routed: Acquisition, station: LoadedStation) -> Acquisition | None:
        """With a capacitance or a frequency, a reading that shows whether the bias was whole."""
        if not any(meter.quantity in ("c", "g", "f") for meter in routed.meters):
            return None
        bias, units = self.of_analyzer(routed, station), station.analyzer.units
        meters = tuple(
            Meter(source.unit, source.unit, "i" if source.quantity == "v" else "v")
            for source in bias.sources
            if units[source.unit].kind == "smu"
        )
        return replace(bias, meters=meters) if meters else None

    def of_reader(self, routed: Acquisition) -> Acquisition:
        if self.steps(routed):  # of one point
            own_meters = tuple(meter for meter in routed.meters if meter.quantity != "forced")
            return Acquisition((), own_meters, routed.integration)
        own = tuple(source for source in routed.sources if source.unit == _HIGH)
        return replace(routed, sources=own) if own else routed

    def supplies(self, measure: Measure) -> tuple[Source, ...]:
        return self.apply(Acquisition(measure.acquisition.supplies, ())).supplies


class Router:
    """Routes the measurements of one test, in which a held supply keeps its unit."""

    def __init__(self, test: Test, pads: Mapping[str, Pad], station: LoadedStation) -> None:
        self._pads, self._station = pads, station
        self._units = {n: unit for n, unit in station.analyzer.units.items() if n in station.row_of}
        self._held: dict[str, str] = {}
        self._matrix = test.addressed.matrix if test.addressed else None
        acquisitions = (measure.acquisition for part in test.parts() for measure in part.measures())
        uses = [(source, each) for each in acquisitions for source in each.sources if source.held]
        for pad in dict.fromkeys(source.unit for source, _ in uses):
            simple = [
                unit
                for unit in self._free("voltage_source")
                if all(self._suits(unit, *use) for use in uses if use[0].unit == pad)
            ]
            if choices := simple + self._free("smu"):
                self._held[pad] = choices[0]

    def route(self, measure: Measure) -> Route:
        acquisition = measure.acquisition
        port_of = vna_ports(acquisition, self._pads, self._station)
        source_of = {
            s.unit: self._held[s.unit]
            for s in acquisition.sources
            if s.held and s.unit in self._held
        }
        bridge = self._station.capacitance_meter if acquisition.ac else None
        if acquisition.ac:
            if bridge is None:
                remedy = "add an LCR meter to it, or use one such as sim_b1500"
                raise Mistake("the station has no meter to read a capacitance", remedy)
            source_of[next(m.unit for m in acquisition.meters if m.minus)] = _HIGH
        others = [source for source in acquisition.sources if source.unit not in source_of]
        current_driven = {s.unit for s in acquisition.sources if s.quantity == "i"}
        volts = sorted(
            (m for m in acquisition.meters if m.quantity == "v"), key=lambda m: not m.minus
        )
        read = list(dict.fromkeys(pad for m in volts for pad in (m.unit, m.minus) if pad))
        # A pad that is driven by current is read by its own SMU, unless it is part of a difference.
        needs_meter = [
            pad for pad in read if pad not in current_driven or _in_difference(pad, volts)
        ]
        outside = self._on_multimeter(acquisition)
        voltmeter_of, sensing = (outside, []) if outside else self._floating(volts, measure.grounds)
        needs_meter = [pad for pad in needs_meter if pad not in voltmeter_of]
        voltmeter_of |= dict(zip(needs_meter, self._free("voltmeter"), strict=False))
        smus, self_read = self._free("smu"), current_driven
        if all(unit.reads_own_voltage for unit in self._units.values() if unit.kind == "smu"):
            self_read = {source.unit for source in acquisition.sources}
        sensed = [pad for pad in read if pad not in voltmeter_of and pad not in self_read]

        for unit in self._free("voltage_source"):
            simple = [source for source in others if self._suits(unit, source, acquisition)]
            if simple and len(others) + len(sensed) > len(smus):
                source_of[simple[-1].unit] = unit
                others.remove(simple[-1])
        if len(others) + len(sensed) > len(smus):
            raise self._too_few(others, sensed, len(smus))
        source_of |= {source.unit: smus.pop(0) for source in others}
        voltmeter_of |= {
            pad: source_of[pad] for pad in read if pad in self_read - voltmeter_of.keys()
        }
        for pad in sensed:
            if pad in source_of or pad in measure.grounds:
                message = (
                    f"no voltmeter is free to read {pad}, and an SMU would fight what drives it"
                )
                raise Mistake(message, "read it in another step, or record it with `forced`")
            voltmeter_of[pad] = smus.pop(0)
            sensing.append(self._sensing(voltmeter_of[pad], pad))

        links = [*source_of.items(), *voltmeter_of.items(), *((p, GROUND) for p in measure.grounds)]
        links += [(pad, _LOW) for pad in measure.lows]
        links += [(self._matrix.clock, _CLOCK)] if self._matrix else []
        held = {source.unit for source in acquisition.sources if source.held}
        vna = self._station.vna if port_of else None
        return Route(
            crosspoints=frozenset(self._crosspoint(*link) for link in links),
            held_crosspoints=frozenset(
                self._crosspoint(*link) for link in links if link[0] in held
            ),
            source_of=source_of,
            voltmeter_of=voltmeter_of,
            sensing=tuple(sensing),
            at_zero=measure.grounds | (source_of.keys() - held - current_driven),
            reader=self._station.multimeter if outside else vna or bridge,
            port_of=port_of,
        )

    def for_loading(self, route: Route) -> Route:
        """The same relays, but for the data pad, which goes to the word generator."""
        assert self._matrix
        data = self._crosspoint(self._matrix.data, _DATA)
        others = {crosspoint for crosspoint in route.crosspoints if crosspoint[1] != data[1]}
        return replace(route, crosspoints=frozenset({data, *others}))

    def _on_multimeter(self, acquisition: Acquisition) -> dict[str, str]:
        """By pad, a multimeter's terminals, if it can take all that a measurement reads."""
        station, meters = self._station, acquisition.meters
        if is_stepped := self._needs_stepping(acquisition):
            meters = tuple(meter for meter in meters if meter.quantity != "forced")
        multimeter, counts = station.multimeter, any(m.quantity == "f" for m in meters)
        units = list(multimeter.units) if multimeter else []
        channels = zip(units[::2], units[1::2], strict=True)
        cabled = [unit for ends in channels if set(ends) <= station.row_of.keys() for unit in ends]
        pads = [pad for meter in meters for pad in (meter.unit, meter.minus) if pad]
        fits = not self._held and len(set(pads)) == 2 * len(meters) <= len(cabled)
        if counts and not (fits and multimeter and multimeter.reads_frequency):
            remedy = "cable a channel of a 34970A for each, and hold no supply"
            raise Mistake("the station has no meter free to read a frequency", remedy)
        is_plain = acquisition.points == 1 and not (acquisition.times or acquisition.pulse)
        is_spot = is_plain and not acquisition.sweep
        suits = (is_spot or is_stepped) and all(m.quantity == "v" for m in meters)
        if counts or (fits and suits and not isinstance(station.analyzer, Tester)):
            return dict(zip(pads, cabled, strict=False))
        return {}

    def _needs_stepping(self, acquisition: Acquisition) -> bool:
        """With only SMUs, a small difference would be lost in the errors of two large readings."""
        is_special = acquisition.until or acquisition.search or acquisition.pulse
        has_only_smus = all(unit.kind == "smu" for unit in self._units.values())
        can_step = self._station.analyzer.can_stay and not is_special
        return bool(acquisition.sweep) and has_only_smus and can_step

    def _floating(
        self, volts: list[Meter], grounds: frozenset[str]
    ) -> tuple[dict[str, str], list[Source]]:
        """Floating SMUs take the differences whose pads no other reading needs."""
        ends = list(zip(self._free("floating_high"), self._free("floating_low"), strict=False))
        reads = list(dict.fromkeys((meter.unit, meter.minus) for meter in volts))
        uses = [pad for read in reads for pad in read]
        voltmeter_of, sensing = {}, []
        for plus, minus in reads:
            if (
                ends
                and minus
                and plus not in grounds
                and uses.count(plus) == uses.count(minus) == 1
            ):
                voltmeter_of[plus], voltmeter_of[minus] = ends.pop(0)
                sensing.append(self._sensing(voltmeter_of[plus], plus, minus))
        return voltmeter_of, sensing

    def _sensing(self, unit: str, *pads: str) -> Source:
        return Source(unit, "i", 0.0, min(SENSE_VOLTS, *(self._pads[pad].max_v for pad in pads)))

    def _free(self, kind: str) -> list[str]:
        taken = self._held.values()
        return [
            name for name, unit in self._units.items() if unit.kind == kind and name not in taken
        ]

    def _suits(self, unit: str, source: Source, acquisition: Acquisition) -> bool:
        """A plain voltage source has a fixed limit and cannot read its current."""
        reads_current = any(m.unit == source.unit and m.quantity == "i" for m in acquisition.meters)
        allowed = source.quantity == "v" and source.limit >= self._units[unit].fixed_limit
        return allowed and not reads_current

    def _too_few(self, sources: list[Source], sensed: list[str], smus: int) -> Mistake:
        pads = [*(source.unit for source in sources), *sensed]
        remedy = "ground or float a pad, or read fewer voltages at once"
        for unit in self._free("voltage_source")[:1]:
            amperes = self._units[unit].fixed_limit
            remedy += (
                f"; {unit} can take a pad whose limit is {amperes:g} A and whose current is unread"
            )
        needed = f"{len(pads)} sources are needed at once ({', '.join(pads)})"
        return Mistake(f"{needed} but the station has {smus} SMUs free", remedy)

    def _crosspoint(self, pad: str, terminal: str) -> Crosspoint:
        pin, columns = self._pads[pad].pin, self._station.station.probe_card.columns
        if pin not in columns:
            message = f"the probe card has no pin {pin}, on which pad {pad} lies"
            raise Mistake(message, "add the pin to the card's columns, or fit another card")
        if terminal not in self._station.row_of:
            what = f"word generator's {terminal} line" if terminal in (_DATA, _CLOCK) else terminal
            raise Mistake(f"the station has no {what} for {pad}", "add it to the station's rows")
        return self._station.row_of[terminal], columns[pin]


def vna_ports(
    acquisition: Acquisition, of_structure: Mapping[str, Pad], station: LoadedStation
) -> dict[str, str]:
    ports = station.station.probe_card.rf_ports
    pads = [p for m in acquisition.meters if m.quantity == "s" for p in (m.unit, m.minus) if p]
    if pads and not station.vna:
        raise Mistake("the station has no VNA to read a two-port", "add one, or use another")
    for pad in pads:
        if of_structure[pad].pin not in ports:
            message = f"pin {of_structure[pad].pin}, on which pad {pad} lies, is on no VNA port"
            raise Mistake(message, "add it to the probe card's `rf_ports`")
    return {pad: PORTS[ports[of_structure[pad].pin] - 1] for pad in pads}


def _in_difference(pad: str, meters: list[Meter]) -> bool:
    return any(meter.minus and pad in (meter.unit, meter.minus) for meter in meters)
