"""The conversation with a 4155 or 4156."""

import math

import numpy as np
from pydantic import Field

from drivers import scpi
from drivers.acquisition import Acquisition, Follow, Meter, Objection, Source, Status, Sweep, Trace
from drivers.errors import InstrumentError, LastingError, NoReplyError, SupplyDroppedError
from drivers.hp4156 import ranges
from drivers.hp4156.pages import Pages, commands_between, line_cycles, pages_for, terms
from drivers.hp4156.slow_ranges import points_by_stretch
from drivers.instrument import Options, Trials
from drivers.roles import Analyzer
from drivers.shared_options import LineFrequency
from drivers.stepping import combine

CALIBRATION_SECONDS = 60.0  # autocalibration can stall any reply for about 45 s
_COMMAND_SECONDS = 0.006
_TRIGGER_SECONDS = 0.05
_POINT_SECONDS = 0.002
_IDLE_AMPERES = 1e-4
_NOT_A_READING = 1e37  # the instrument sends 9.91E+307
_BOTH_LIMITED = 64 | 128
# Where several bits are set, the last that matches names the status.
_STATUS_BITS = (
    (0xFFFF, Status.INVALID),
    (64, Status.OTHER_COMPLIANCE),
    (32, Status.OSCILLATION),
    (16, Status.OVERFLOW),
    (128, Status.COMPLIANCE),
)


class HP4156Options(Options):
    line_frequency: LineFrequency = 50
    model: int = Field(
        default=4156,
        ge=4155,
        le=4156,
        description="`check` goes by the ranges of this model, 4155 or 4156. A run goes by what "
        "the instrument says it is.",
    )


class HP4156(Analyzer):
    termination = "\n"
    options_model = HP4156Options
    options: HP4156Options
    units = ranges.UNITS
    advice = "It must not be the system controller, nor be in FLEX or 4145 mode."

    _revisions = "[ABC]?"
    _found: ranges.Model | None = None
    _pages: Pages | None = None  # None while the set-up is unknown
    _held: tuple[Source, ...] = ()
    _currents: tuple[str, ...] = ()  # the units that last forced a current in standby
    _at_rest = False  # no measurement is under way

    def objections(self, acquisition: Acquisition) -> list[Objection]:
        return list(ranges.objections(acquisition, self.options.line_frequency, self._model))

    def estimate(self, acquisition: Acquisition, previous: Acquisition | None) -> float:
        pages = self._pages_for(acquisition)
        commands = commands_between(self._pages_for(previous) if previous else None, pages)
        read_backs = sum(":COMP " in command for command in commands)
        exchanges = len(commands) + read_backs + 6 + len(pages.variables) + len(pages.measured)
        return exchanges * _COMMAND_SECONDS + self._measuring_seconds(acquisition, slowest=False)

    def hold(self, supplies: tuple[Source, ...]) -> None:
        if supplies == self._held and self._at_rest:
            self._confirm_standby()
        else:
            self._prepare(Acquisition(supplies, ()))

    def acquire(self, acquisition: Acquisition) -> dict[str, Trace]:
        pages = self._prepare(acquisition)
        self._at_rest = False
        self.link.write(":PAGE:SCON:SING")
        self._wait(self._measuring_seconds(acquisition, slowest=True))
        self._raise_on_error("the measurement")
        self._at_rest = True
        self._currents = tuple(
            s.unit for s in acquisition.sources if self._held and s.quantity == "i" and not s.held
        )
        data = {n: self._read(n, acquisition.points, n in pages.measured) for n in pages.variables}
        return {
            meter.name: combine([(data[name], sign) for name, sign in terms(meter, acquisition)])
            for meter in acquisition.meters
        }

    def zero(self, keep_held: bool = False) -> None:
        # Outside standby, the 4156 itself returns its sources to 0 V after each measurement.
        if not self._at_rest or (self._held and not keep_held):
            self._stop(measuring=not self._at_rest)
            self._raise_on_error("stopping the sources")
        elif self._currents:
            # In standby, a current source keeps its last level (user's guide, vol. 2, p. 8-14).
            # Even 0 A would leave its line charged.
            zeroed = (Source(unit, "v", 0.0, _IDLE_AMPERES) for unit in self._currents)
            shown = Meter("held", self._held[0].unit, "forced")
            self.acquire(Acquisition((*self._held, *zeroed), (shown,)))

    def can_open(self, unit: str, acquisition: Acquisition) -> bool:
        """A disabled unit is open only while a measurement runs (user's guide, vol. 2, p. 7-50)."""
        outlasts_it = acquisition.supplies or acquisition.stays or acquisition.times
        return bool(acquisition.sources) and not outlasts_it

    def trials(self) -> Trials:
        """Zero volts is its idle state."""

        def read(*meters: Meter) -> str:
            forced = (Source(m.unit, "v", 0.0, 1e-6) for m in meters if m.quantity == "i")
            sources = (*forced,) or (Source("SMU1", "v", 0.0, 1e-6),)
            traces = self.acquire(Acquisition(sources, meters))
            return ", ".join(f"{trace.values[0]:.2g}" for trace in traces.values())

        def set_up_a_sweep() -> None:
            swept = Source("SMU1", "v", Sweep(0.0, 0.1, 11), 1e-6)
            following = Source("SMU2", "v", Follow(1.0, 0.0), 1e-6)
            self._rehearse(Acquisition((swept, following), (Meter("i", "SMU1", "i", range=1e-6),)))

        def stand_by() -> None:
            self.hold((Source("SMU1", "v", 0.0, 1e-6, True), Source("VSU1", "v", 0.0, 0.1, True)))
            self.zero()

        smus = [Meter(unit, unit, "i") for unit in self.units if unit.startswith("SMU")]
        return {
            "read each SMU's amperes at 0 V": lambda: read(*smus),
            "read the VMUs' difference": lambda: read(Meter("v", "VMU1", "v", "VMU2", 0.2)),
            "set up a sweep, without running it": set_up_a_sweep,
            "enter and leave standby at 0 V": stand_by,
        }

    @property
    def _model(self) -> ranges.Model:
        return self._found or ranges.MODELS[self.options.model]

    def _identify(self) -> str:
        identity = scpi.identity(self.link, f"415[56]{self._revisions}", CALIBRATION_SECONDS)
        self._found = ranges.MODELS[4155 if "4155" in identity.split(",")[1] else 4156]
        return identity

    def _refuse_bad(self, acquisition: Acquisition, name: str) -> None:
        if self._model.number < self.options.model and (found := self.objections(acquisition)):
            reasons = "; ".join(f"{each.message} ({each.remedy})" for each in found)
            raise LastingError(
                f"{name}: nothing was sent, as {reasons}. "
                "Give it the option `model: 4155`, and `check` will find such steps."
            )
        super()._refuse_bad(acquisition, name)

    def _make_safe(self) -> None:
        self._pages = None
        self._stop(measuring=True)
        self.link.write("*CLS")
        self.link.write("*RST")
        self._wait(0)
        self._raise_on_error("the reset")

    def _rehearse(self, acquisition: Acquisition) -> None:
        self._prepare(acquisition)

    def _prepare(self, acquisition: Acquisition) -> Pages:
        """Everything short of the trigger."""
        self._refuse_bad(acquisition, self.link.name)
        held = acquisition.supplies
        if held != self._held or not self._at_rest:
            self.zero()
        pages = self._pages_for(acquisition)
        self._set_up(pages)
        if held != self._held:
            self._held = held
            self.link.write(":PAGE:SCON:STAN ON")
        if held:
            self._confirm_standby()
        return pages

    def _stop(self, measuring: bool) -> None:
        self._at_rest = False
        if measuring:
            self.link.write(":PAGE:SCON:STOP")
        self.link.write(":PAGE:SCON:STAN 0")
        self._wait(0)
        self._held, self._currents, self._at_rest = (), (), True

    def _confirm_standby(self) -> None:
        if self._query(":PAGE:SCON:STAN?").lstrip("+") not in ("1", "ON"):
            self._raise_on_error("standby")
            self._held, self._currents = (), ()
            raise SupplyDroppedError(f"{self.link.name}: it left standby; a held supply is down.")

    def _pages_for(self, acquisition: Acquisition) -> Pages:
        return pages_for(acquisition, self.options.line_frequency)

    def _set_up(self, pages: Pages) -> None:
        commands = commands_between(self._pages, pages)
        if self._pages is None:
            commands = (":FORM:DATA REAL,64", ":FORM:BORD NORM", ":PAGE:DISP:MODE LIST", *commands)
        self._pages = None
        for command in commands:
            self.link.write(command)
        self._raise_on_error("the set-up")
        # After a reset, a trigger would run its own transistor sweep on these pads.
        if not self._query(":FORM:DATA?").startswith("REAL"):
            raise InstrumentError(f"{self.link.name}: it has lost its set-up. Was it reset?")
        for command in commands:
            header, _, value = command.partition(" ")
            if header.endswith(":COMP"):
                self._confirm_limit(header, float(value))
        self._pages = pages

    def _confirm_limit(self, header: str, limit: float) -> None:
        in_force = abs(scpi.number(self.link, f"{header}?", self._query(f"{header}?")))
        if not math.isclose(in_force, limit, rel_tol=0.05):  # it rounds to its resolution
            raise InstrumentError(
                f"{self.link.name}: {header} is {in_force:g}, not the {limit:g} that was sent."
            )

    def _measuring_seconds(self, acquisition: Acquisition, slowest: bool) -> float:
        frequency = self.options.line_frequency
        cycles = line_cycles(acquisition.integration, frequency)
        # ADC zero doubles the time, and the lowest current ranges stretch it up to 100 cycles.
        usual = 2 * cycles / frequency if cycles else acquisition.integration or 0.0
        point, longest = acquisition.delay + _POINT_SECONDS, 100 / frequency
        for meter in acquisition.meters:
            if meter.quantity == "i" and slowest:
                point += max(usual, min(longest, 50 * max(cycles, 1) / frequency))
            elif meter.quantity == "i" and cycles and self._model.number == 4156:
                for stretch, count in points_by_stretch(acquisition, meter).items():
                    seconds = max(usual, min(longest, stretch * cycles / frequency))
                    point += seconds * count / acquisition.points
            elif meter.quantity != "forced":
                point += usual * len(terms(meter, acquisition))
        return _TRIGGER_SECONDS + acquisition.settle + acquisition.points * point

    def _wait(self, seconds: float) -> None:
        reply = self.link.query("*OPC?", 1.5 * seconds + CALIBRATION_SECONDS)
        if reply.lstrip("+") != "1":
            raise self.link.unexpected("*OPC?", reply, "1")

    def _query(self, command: str) -> str:
        try:
            return self.link.query(command, CALIBRATION_SECONDS)
        except NoReplyError:
            self._explain_silence(command)
            raise

    def _read(self, variable: str, points: int, is_measured: bool) -> Trace:
        values = self._read_block(f":DATA? '{variable}'", ">f8", points).astype(np.float64)
        bits = np.zeros(points, np.uint16)  # a source's setting has no status
        if is_measured:
            bits = self._read_block(f":TRAC:STAT? '{variable}'", ">u2", points)
        missing = ~(np.abs(values) < _NOT_A_READING)
        statuses = missing * np.uint8(Status.INVALID.value)
        for mask, status in _STATUS_BITS if bits.any() else ():
            statuses[(bits & mask) != 0] = status
        # Its own limit bounds a reading only while every other source is at its level.
        statuses[(bits & _BOTH_LIMITED) == _BOTH_LIMITED] = Status.OTHER_COMPLIANCE
        values[missing] = np.nan
        return Trace(values, statuses)

    def _read_block(self, command: str, layout: str, points: int) -> np.ndarray:
        try:
            block = self.link.query_block(command, CALIBRATION_SECONDS)
        except NoReplyError:
            self._explain_silence(command)
            raise
        if len(block) != points * np.dtype(layout).itemsize:
            raise self.link.unexpected(command, f"{len(block)} bytes", f"{points} points")
        return np.frombuffer(block, layout)

    def _explain_silence(self, command: str) -> None:
        """A rejected query gets no reply; the error queue says why."""
        self.link.clear()
        self._raise_on_error(command)

    def _raise_on_error(self, action: str) -> None:
        pages, self._pages = self._pages, None
        scpi.raise_on_error(self.link, action, CALIBRATION_SECONDS)
        self._pages = pages
