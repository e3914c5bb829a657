"""What a recipe is allowed to do, but its author can hardly have meant."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from typing import Any

from testexec.base.errors import Place, Problem
from testexec.formats.yaml_file import At, garbled_names
from testexec.plan.compile import compile_recipe
from testexec.plan.limit_slips import limit_slips
from testexec.plan.plan import LARGE_VOLTS, Plan
from testexec.plan.returns import without_return
from testexec.plan.steps import Measure, Test
from testexec.plan.unmoved import MOVE_BY_HAND
from testexec.recipe.load import LoadedRecipe
from testexec.station.map_checks import map_warnings

_MOST_NAMED = 8


@dataclass(frozen=True)
class Slip:
    test: str | None  # None for the wafer map, or a whole file
    message: str
    remedy: str
    file: str
    line: int | None  # None if the recipe came from a store

    @property
    def problem(self) -> Problem:
        message = f"warning: {f'test {self.test}: ' if self.test else ''}{self.message}"
        return Problem(Place(self.file, self.line), message, self.remedy)

    def to_json(self) -> dict[str, Any]:
        return asdict(self)

    def __str__(self) -> str:
        return str(self.problem)


def slips_of(plan: Plan) -> list[Slip]:
    """In the order of the tests. One that a loop or a second temperature repeats is given once."""
    entries = Entries(plan.recipe)
    slips = (
        Slip(test.name, found.message, found.remedy, found.place.file, found.place.line)
        for temp_c, tests in plan.tests_at.items()
        for test in tests
        for found in _in_test(plan, test, temp_c, entries)
    )
    place = (plan.recipe.at / "wafer_map").place
    of_the_map = (
        Slip(None, found.message, found.remedy, place.file, place.line)
        for found in map_warnings(plan.recipe.recipe.wafer_map)
    )
    garbled = (
        Slip(None, found.message, found.remedy, found.place.file, found.place.line)
        for at in (plan.recipe.at, plan.station.at)
        for found in garbled_names(at)
    )
    return list(dict.fromkeys((*garbled, *of_the_map, *_unreached(plan, place), *slips)))


def _unreached(plan: Plan, place: Place) -> Iterator[Slip]:
    dies = len(plan.recipe.recipe.wafer_map.sampled)
    if plan.kind == "lot" and dies > 1 and not plan.station.has_prober:
        message = f"the station has no prober, so of the map's {dies} dies only what is under the "
        message += "probes is measured, and it is filed as die {},{}".format(*plan.dies[0])
        yield Slip(None, message, f"use `bench`, or {MOVE_BY_HAND}", place.file, place.line)


def _in_test(plan: Plan, test: Test, temp_c: float, entries: "Entries") -> Iterator[Problem]:
    subsites = plan.recipe.recipe.wafer_map.subsites
    if test.inputs:
        return
    moves = plan.station.has_prober and not plan.stays
    if test.subsite is None and len(set(subsites.values())) > 1 and moves:
        yield _no_subsite(subsites, entries.of(test, temp_c).place)
    for measure in (measure for part in test.parts() for measure in part.measures()):
        for pad in without_return(measure):
            message = f"{pad} is forced with no return path, so no current can flow through it"
            remedy = "before measuring, ground the device's other end with `switch: {ground: PAD}`"
            yield Problem(measure.places["pad", pad], message, f"{remedy}, or force it to 0 V")
        yield from _coarse_differences(plan, test, measure)
    for part in test.parts():
        for result, mistake in limit_slips(plan, part):
            entry = entries.of(test, temp_c)
            yield mistake.at((entry / "limit" if test.sole else entry / "limits" / result).place)


def _coarse_differences(plan: Plan, test: Test, measure: Measure) -> Iterator[Problem]:
    for name in plan.read_by_two_smus(test, measure):
        message = f"{name} is one SMU's reading less another's, so it can err by 1 mV"
        remedy = "use a voltmeter such as a 34970A, which takes no `sample` and no mixed step, "
        remedy += f"or accept the error by a `range` of {LARGE_VOLTS:g} V or more"
        yield Problem(measure.places["reading", name], message, remedy)


def _no_subsite(subsites: dict[str, tuple[float, float]], place: Place) -> Problem:
    names = ", ".join(list(subsites)[:_MOST_NAMED]) + ", ..." * (len(subsites) > _MOST_NAMED)
    remedy = f"add `subsite:` with one of {names}"
    probed = next((name for name, offset in subsites.items() if not any(offset)), None)
    if probed is None:
        probed = "the point at which the die is aligned"
        remedy += "; if that point is meant, give the map a sub-site at [0 um, 0 um]"
    message = f"it names none of the map's {len(subsites)} sub-sites, so it probes {probed}"
    return Problem(place, message, remedy)


class Entries:
    """Finds the entry of the recipe's `tests` that a compiled test came from."""

    def __init__(self, loaded: LoadedRecipe) -> None:
        self._loaded = loaded
        self._names: dict[tuple[int, float], set[str]] = {}

    def of(self, test: Test, temp_c: float) -> At:
        at, number = self._loaded.at / "tests", self.number_of(test, temp_c)
        return at if number is None else at / number

    def number_of(self, test: Test, temp_c: float) -> int | None:
        entries = self._loaded.recipe.tests
        numbers = [n for n, e in enumerate(entries) if e.name == test.name or "$" in e.name]
        if len(numbers) > 1:
            numbers = [n for n in numbers if test.name in self._names_from(n, temp_c)]
        return numbers[0] if numbers else None

    def _names_from(self, number: int, temp_c: float) -> set[str]:
        """Only the compiler knows what an entry's loop and `if` come to."""
        if (number, temp_c) not in self._names:
            recipe = self._loaded.recipe
            alone = recipe.model_copy(update={"tests": (recipe.tests[number],), "matching": {}})
            program = compile_recipe(replace(self._loaded, recipe=alone), [temp_c], [])
            self._names[number, temp_c] = {test.name for test in program.tests_at.get(temp_c, ())}
        return self._names[number, temp_c]
