"""What a reading finds before its lines have charged. A line is a net of cables and columns."""

from collections import deque
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from sim_instruments.bench.approach import Approach, Solver
from sim_instruments.circuit.devices import Array
from sim_instruments.circuit.solver import Drive, Solution

_NEGLIGIBLE_VOLTS = 1e-6
_TIME_CONSTANTS = 16  # after which nothing is left of a step
_SWAYING_VOLTS = 5e-3  # a current that moves its line by less is a voltmeter's offset
_ZERO_VOLTS = 0.02  # with a source's offset
_REMEMBERED_CHANGES = 12
_SAMPLES = (np.arange(64) + 0.5) / 64


class Timetable(NamedTuple):
    """For each point, the modelled moments at which it is set, and its reading opens and closes."""

    steps: Array
    opens: Array
    closes: Array
    end: float  # of the last point's levels

    @classmethod
    def spot(cls, start: float, seconds: float) -> "Timetable":
        return cls(
            np.array([start]), np.array([start]), np.array([start + seconds]), start + seconds
        )


@dataclass(frozen=True)
class Circuit:
    """The bench as it is switched, with its meters."""

    solvers: Mapping[int, Solver]  # by the point from which each holds, as oxides break
    farads: Mapping[str, float]  # by line

    def at(self, point: int) -> Solver:
        return self.solvers[max(first for first in self.solvers if first <= point)]


class Settling:
    """Keeps the lines' voltages at the last reading, and what the sources have done since.

    That is played through only if the next reading is too early to be sure of.
    """

    def __init__(self) -> None:
        self._volts: dict[str, float] = {}
        self._changes: deque[tuple[float, list[Drive]]] = deque(maxlen=_REMEMBERED_CHANGES)
        self._at_rest_in: Solution | None = None

    def restart(self, moment: float, drives: list[Drive]) -> None:
        """Relays or needles have moved, and lines are empty but for those that a source holds."""
        self._volts = {d.node: d.levels.item(0) for d in drives if d.forces_voltage}
        self._changes.clear()
        self._changes.append((moment, drives))

    def change(self, moment: float, drives: list[Drive]) -> None:
        if all(d.forces_voltage and abs(d.levels.item(0)) < _ZERO_VOLTS for d in drives):
            self.restart(moment, drives)
        else:
            self._changes.append((moment, drives))

    def read(
        self, circuit: Circuit, drives: list[Drive], steady: Solution, timetable: Timetable
    ) -> Solution:
        """The mean of each reading. Only the voltages of lines differ from the steady ones."""
        changes = list(self._changes)
        if steady is self._at_rest_in:  # any change makes a new solution
            self._changes.clear()
            return steady
        steps = timetable.steps.copy()
        while changes and _begin_as(drives, changes[-1][1]):
            steps[0] = min(changes.pop()[0], steps[0])
        course = _Course(circuit, drives, steady, timetable._replace(steps=steps))
        start, driven = self._volts, {d.node for _, standing in changes for d in standing}
        if changes and course.may_lag_at_first(start, driven):
            for earlier in _courses_that_matter(circuit, drives, changes, steps[0], start, driven):
                start = earlier.follow(start)[1]
        read, self._volts = course.follow(start)
        self._changes.clear()
        self._at_rest_in = steady if read is steady else None
        return read


def _begin_as(drives: list[Drive], standing: list[Drive]) -> bool:
    settings = {(d.node, d.forces_voltage, d.limit, d.levels.item(0)) for d in standing}
    return all((d.node, d.forces_voltage, d.limit, d.levels.item(0)) in settings for d in drives)


def _or_idle(standing: list[Drive], drives: list[Drive]) -> list[Drive]:
    """A source that was not on held its line at zero."""
    on = {drive.node for drive in standing}
    idle = (Drive(d.node, True, np.zeros(1), resistance=d.resistance) for d in drives)
    return [*standing, *(drive for drive in idle if drive.node not in on)]


def _courses_that_matter(
    circuit: Circuit,
    drives: list[Drive],
    changes: list[tuple[float, list[Drive]]],
    end: float,
    start: Mapping[str, float],
    driven: Collection[str],
) -> list["_Course"]:
    """Up to `end`, from the last change that stood long enough for the lines to come to rest."""
    courses: list[_Course] = []
    for moment, standing in reversed(changes):
        seconds, end = end - moment, moment
        if seconds > 0:
            own = [drive for drive in _or_idle(standing, drives) if drive.node in circuit.farads]
            timetable = Timetable(np.zeros(1), np.full(1, seconds), np.full(1, seconds), seconds)
            courses.append(_Course(circuit, own, circuit.at(0)(own), timetable))
            if not courses[-1].may_lag_at_first(start, driven):
                break
    return courses[::-1]


class _Course:
    """The lines through the points of one measurement. Arrays run over (line, point)."""

    def __init__(
        self, circuit: Circuit, drives: list[Drive], steady: Solution, timetable: Timetable
    ) -> None:
        self._circuit, self._drives, self._steady = circuit, drives, steady
        self._timetable, self._lines = timetable, list(circuit.farads)
        self._final = np.array([steady.volts[line] for line in self._lines])
        self._wait = timetable.opens - timetable.steps
        self._lag, self._seconds_per_volt = self._slowness()

    def may_lag_at_first(self, start: Mapping[str, float], driven: Collection[str]) -> bool:
        """Wherever the lines have been since they were at `start`, with sources on `driven`."""
        farthest = max(np.abs(self._final[:, 0]).max(), *map(abs, start.values()), 1.0)
        # Only a line that nothing conducts to, such as an idle clock's, is at zero exactly.
        may_have_moved = [
            line in driven or bool(start.get(line)) or final.any()
            for line, final in zip(self._lines, self._final, strict=True)
        ]
        return bool(self._lagging(2 * farthest * np.array(may_have_moved), 0).any())

    def follow(self, start: Mapping[str, float]) -> tuple[Solution, dict[str, float]]:
        """The readings, and the lines' voltages at the end."""
        final, points = self._final, self._final.shape[1]
        distances = np.empty_like(final)
        distances[:, 0], distances[:, 1:] = [start.get(n, 0.0) for n in self._lines], final[:, :-1]
        distances -= final
        suspects = np.logical_or.reduce(self._lagging(distances, slice(None)))
        read, left = self._steady, np.zeros(len(final))
        if suspects.any():
            read = replace(
                read,
                volts=read.volts | dict(zip(self._lines, final.copy(), strict=True)),
                amperes=read.amperes.copy(),
                limited=read.limited.copy(),
                settled=read.settled.copy(),
            )
            for point in range(points):
                if suspects[point] or left.any():
                    left = self._approach(point, distances[:, point] + left, read)
        return read, dict(zip(self._lines, (final[:, -1] + left).tolist(), strict=True))

    def _approach(self, point: int, distances: Array, read: Solution) -> Array:
        """Put a point's errors into `read`, and give the distances that are left at its end."""
        steps, opens, closes, end = self._timetable
        window = opens[point] + (closes[point] - opens[point]) * _SAMPLES - steps[point]
        length = (steps[point + 1] if point + 1 < len(steps) else end) - steps[point]
        left, unexplained = np.zeros(len(distances)), distances.copy()
        lagging = np.flatnonzero(self._lagging(distances, point) & self._steady.settled[point])
        for place in sorted(lagging, key=lambda place: -abs(distances[place])):
            if abs(unexplained[place]) < 0.1 * abs(distances[place]):
                continue  # it moved with an earlier one
            way = Approach(
                self._circuit.at(point),
                self._drives,
                self._steady,
                point,
                self._lines[place],
                unexplained[place],
                self._circuit.farads,
            )
            offsets = np.array([way.volts[line] - way.volts[line][-1] for line in self._lines])
            weights = way.weights(window)
            for line, error in zip(self._lines, offsets @ weights, strict=True):
                read.volts[line][point] += error
            read.amperes[:, point] += weights @ (way.amperes - way.amperes[-1])
            read.limited[:, point] = weights @ way.limited > 1e-3
            read.settled[point] &= way.is_known
            unexplained -= offsets[:, 0]
            left += offsets @ way.weights(np.array([length]))
        return left

    def _lagging(self, distances: Array, points: int | slice) -> np.ndarray:
        size = np.abs(distances)
        needed = size * self._seconds_per_volt[:, points] + self._lag[:, points]
        return (needed > self._wait[points]) & (size > _NEGLIGIBLE_VOLTS)

    def _slowness(self) -> tuple[Array, Array]:
        """Bounds on the time that each line takes to creep to its end, and to slew a volt."""
        farads, limited = self._circuit.farads, self._steady.limited
        firm = {
            drive.node
            for drive, at_limit in zip(self._drives, limited.tolist(), strict=True)
            if drive.forces_voltage and not any(at_limit)
        }
        loose = {line: value for line, value in farads.items() if line not in firm}
        constants, per_volt = np.zeros((2, *self._final.shape))
        if loose:
            constants[[line in loose for line in self._lines]] = self._time_constants(loose)
        shared = sum(loose.values())
        for drive, at_limit in zip(self._drives, limited, strict=True):
            if drive.node not in farads:
                continue
            place, own = self._lines.index(drive.node), farads[drive.node]
            if drive.forces_voltage:
                per_volt[place] = 2 * (own + shared) / drive.limit
            else:
                amperes = np.abs(drive.levels) + 1e-21
                sways = at_limit | (amperes * constants[place] > _SWAYING_VOLTS * own)
                per_volt[place] = sways * shared / amperes
        return _TIME_CONSTANTS * constants, per_volt

    def _time_constants(self, farads: dict[str, float]) -> Array:
        """Elmore's: the volts by which lines rise when fed what would charge them at 1 V/s."""
        if self._steady.response:
            return np.abs(self._steady.response(farads))
        points = self._final.shape[1]
        feeds = [Drive(line, False, np.full(points, value)) for line, value in farads.items()]
        fed = self._circuit.at(0)([*self._drives, *feeds]).volts
        return np.abs([fed[line] - self._steady.volts[line] for line in farads])
