"""A recipe bound to a station and a choice of sites, and checked against both."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from pathlib import Path

from drivers.acquisition import Acquisition, Objection
from drivers.by_host import Host
from drivers.instrument import Instrument
from drivers.roles import SLOTS, Die, Layout, Offset, Tester, Word
from testexec.base.errors import InputError, Mistake, Place, Problem, unknown
from testexec.formats.yaml_file import At
from testexec.plan.cabling import CabledRouter, floating_faults
from testexec.plan.compile import asked_temperatures, compile_recipe
from testexec.plan.ratings import rating_faults
from testexec.plan.routines import routine_faults
from testexec.plan.routing import Route, Router
from testexec.plan.steps import Law, Measure, Test
from testexec.plan.temperatures import on_station
from testexec.plan.unmoved import unmoved_faults
from testexec.plan.waits import keep_bias_on, keep_sweeps_on
from testexec.plan.walks import signalling_of
from testexec.recipe.load import LoadedRecipe, load_recipe
from testexec.station.load import LoadedStation, default_station, load_station

_MOST_REPEATS = 10_000
LARGE_VOLTS = 1.0  # a difference on such a range can bear the errors of two SMUs


@dataclass(frozen=True)
class Selection:
    """Which part of a recipe to run. None is all of it."""

    wafers: int = 1
    sites: int | None = None
    die: Die | None = None
    tests: Sequence[str] | None = None
    slots: Sequence[int] | None = None  # in the place of `wafers`
    kind: str = "lot"  # or bench
    repeats: int = 1


@dataclass(frozen=True)
class Plan:
    recipe: LoadedRecipe
    station: LoadedStation
    slots: tuple[int, ...]
    dies: tuple[Die, ...]
    tests_at: Mapping[float, tuple[Test, ...]]  # by temperature, in order
    matching: tuple[Law, ...]
    routes: Mapping[Measure, Route]
    loading: Mapping[Test, Route | None]  # the relays with which its register is loaded
    kind: str  # lot, bench or retest
    stays: bool  # wherever the needles are
    repeats: int
    base_temperatures: tuple[float, ...] = ()  # of the tests that name none

    @property
    def wafers(self) -> int:
        return len(self.slots)

    @property
    def extra_attempts(self) -> dict[float, int]:
        """By temperature, those at a site that is finished already."""
        return dict.fromkeys(self.tests_at, self.repeats - (self.kind != "retest"))

    @property
    def sites(self) -> int:
        """A die counts once at each temperature."""
        return self.wafers * len(self.dies) * len(self.tests_at)

    @property
    def tests(self) -> list[Test]:
        """One of each name."""
        return list(
            {test.name: test for tests in self.tests_at.values() for test in tests}.values()
        )

    @property
    def exchanges_hot(self) -> bool:
        """Whether wafers are changed with no return to the ambient."""
        thermal = self.station.station.thermal
        return bool(thermal and thermal.exchanges_wafers)

    @property
    def passes(self) -> list[tuple[int, float]]:
        """Each wafer at each temperature. Temperature is outermost where the handler allows."""
        if self.exchanges_hot and self.station.prober.loads_by_slot:
            return [(wafer, temp_c) for temp_c in self.tests_at for wafer in self.slots]
        return [(wafer, temp_c) for wafer in self.slots for temp_c in self.tests_at]

    @property
    def layout(self) -> Layout:
        wafer_map = self.recipe.recipe.wafer_map
        return Layout(
            wafer_map.diameter,
            wafer_map.die_size,
            frozenset(wafer_map.dies),
            wafer_map.first_die,
            bool(wafer_map.subsites),
            flat_angle=wafer_map.flat_angle,
        )

    def offset_of(self, test: Test) -> Offset:
        return self.recipe.recipe.subsites[test.subsite] if test.subsite else (0.0, 0.0)

    def read_by_two_smus(self, test: Test, measure: Measure) -> list[str]:
        """The differences that may be small, and that no voltmeter reads."""
        if test.sole:  # a standard test reverses its current, which cancels the offsets
            return []
        units, found = self.station.analyzer.units, []
        for meter in measure.acquisition.meters:
            if meter.quantity == "v" and meter.minus and (meter.range or 0.0) < LARGE_VOLTS:
                voltmeter_of = self.routes[measure].voltmeter_of
                ends = [units.get(voltmeter_of[pad]) for pad in (meter.unit, meter.minus)]
                found += [meter.name] * all(end and end.kind == "smu" for end in ends)
        return found

    def route_for_shifting(self, test: Test, words: Sequence[Word], present: Route | None) -> Route:
        """Zeros need no relay to move if the data pad already stands at 0 V."""
        loading = self.loading[test]
        assert test.addressed
        assert loading
        if (
            present
            and test.addressed.matrix.data in present.at_zero
            and not any(d for d, _ in words)
        ):
            return present
        return loading

    def objections(self, measure: Measure, by_pad: Acquisition) -> list[Problem]:
        """Whatever pads, needles or analyzer cannot take, at the levels given."""
        pads, route = measure.structure.pads, self.routes[measure]
        card = dict.fromkeys(pads, self.station.station.probe_card)
        faults = (
            *rating_faults(by_pad, pads, "pad {}'s"),
            *rating_faults(by_pad, card, "the probe card's"),
        )
        problems = [mistake.at(measure.places["pad", pad]) for pad, mistake in faults]
        pad_on = {unit: pad for pad, unit in route.source_of.items()}
        routed = route.apply(by_pad)
        bias, host = route.of_analyzer(routed, self.station), Host(self.station.analyzer)
        problems += (m.at(measure.place) for m in floating_faults(route, bias, pads, self.station))
        objections = (
            host.objections(bias) if bias.sources or not (route.reader or measure.is_wait) else []
        )
        objections += route.reader.objections(route.of_reader(routed)) if route.reader else []
        for objection in objections:
            place = measure.places.get(
                ("pad", pad_on.get(objection.source or "", "")), measure.place
            )
            place = measure.places.get(("reading", objection.meter or ""), place)
            problems.append(Problem(place, objection.message, objection.remedy))
        return problems


def make_plan(
    recipe: str | Path,
    station: str | Path | None,
    variables: Mapping[str, object],
    selection: Selection,
) -> Plan:
    """Raises InputError with every problem that can be found."""
    problems: list[Problem] = []
    return bind(load_recipe(recipe, variables, problems), station, selection, problems)


def bind(
    loaded: LoadedRecipe | None,
    station: str | Path | LoadedStation | None,
    selection: Selection,
    problems: list[Problem],
) -> Plan:
    named = default_station(loaded) if station is None else station
    equipment = named if isinstance(named, LoadedStation) else load_station(named, problems)
    if loaded is None:
        raise InputError(problems)
    temperatures: Sequence[float] = asked_temperatures(loaded, problems)
    if equipment:
        temperatures = on_station(temperatures, equipment, loaded.at / "temperature", problems)
    program = compile_recipe(loaded, temperatures, problems)
    every_test = [test for tests in program.tests_at.values() for test in tests]
    dies = loaded.recipe.wafer_map.dies
    problems += _selection_faults(selection, dies, every_test, equipment)
    if equipment is None:
        raise InputError(problems)

    needed = _needed(every_test, selection.tests)
    tests = [test for test in every_test if test.name in needed]
    tests_at = {
        temp_c: chosen
        for temp_c, own in program.tests_at.items()
        if (chosen := tuple(test for test in own if test.name in needed))
    }
    for temp_c in tests_at.keys() - {*temperatures}:
        at = _entry_of(tests_at[temp_c][0], loaded) / "temperature"
        on_station([temp_c], equipment, at, problems)
    stays = selection.kind == "bench" and selection.die is None
    dies = loaded.recipe.wafer_map.sampled[: 1 if stays else selection.sites]
    if not equipment.has_prober:
        dies = (loaded.recipe.wafer_map.first_die,)
        problems += unmoved_faults(loaded, equipment, tests, selection.sites, selection.die)
    elif not loaded.recipe.has_wafer_map:
        remedy = "add it, or use a station with no prober, such as sim_direct"
        problems.append(Problem(loaded.at.place, "'wafer_map' is missing", remedy))
    elif stays and len({test.subsite for test in tests if not test.inputs}) > 1:
        message = (
            "with no die the needles stay where they are, and these tests have several sub-sites"
        )
        problems.append(Problem(Place("--die"), message, "give a die, or one --test"))
    slots = tuple(selection.slots or SLOTS[: max(selection.wafers, 0)])
    routes: dict[Measure, Route] = {}
    loading = {test: _route(test, loaded, equipment, routes, problems) for test in tests}
    plan = Plan(
        loaded,
        equipment,
        slots,
        (selection.die,) if selection.die else dies,
        tests_at,
        program.matching,
        routes,
        loading,
        selection.kind,
        stays,
        selection.repeats,
        tuple(temperatures),
    )
    problems += _station_faults(plan)
    for measure in plan.routes:
        problems += plan.objections(measure, measure.acquisition)
        problems += routine_faults(measure, measure.structure, equipment)
    if problems:
        raise InputError(problems)
    return plan


def with_variant(plan: Plan, test: Test) -> Plan:
    """A plan that can also run this variant of one of its tests. It is checked like the others."""
    routes, problems = dict[Measure, Route](), list[Problem]()
    _route(test, plan.recipe, plan.station, routes, problems)
    plan = replace(plan, routes={**plan.routes, **routes})
    for measure in routes:
        problems += plan.objections(measure, measure.acquisition)
    if problems:
        raise InputError(problems)
    return plan


def _needed(tests: Sequence[Test], patterns: Sequence[str] | None) -> set[str]:
    """Those that are asked for, with their dummies and the tests that their formulas use."""
    names = {test.name for test in tests}
    if patterns is None:
        return names
    needed = {name for pattern in patterns for name in _matching(pattern, names)}
    for test in reversed(tests):  # formulas come last
        if test.name in needed:
            needed |= {test.stored_as, *(name for name, _ in test.inputs.values())}
            needed |= {dummy.test for dummy in test.dummies.values()}
    return needed


def _matching(pattern: str, names: Collection[str]) -> list[str]:
    return [pattern] if pattern in names else [n for n in names if fnmatchcase(n, pattern)]


def _entry_of(test: Test, loaded: LoadedRecipe) -> At:
    entries, at = loaded.recipe.tests, loaded.at / "tests"
    return next((at / n for n, entry in enumerate(entries) if entry.name == test.name), at)


def _route(
    test: Test,
    recipe: LoadedRecipe,
    station: LoadedStation,
    routes: dict[Measure, Route],
    problems: list[Problem],
) -> Route | None:
    """Adds the test's routes, and returns the one on which its register is loaded."""
    pads, loading = recipe.recipe.structure_of(test.subsite).pads, None
    router = CabledRouter(test, pads, station) if station.unit_on else Router(test, pads, station)
    for measure in (measure for part in test.parts() for measure in part.measures()):
        try:
            if _is_whole(measure.acquisition):
                route = routes[measure] = router.route(measure)
                if test.addressed and isinstance(router, Router):
                    loading = loading or router.for_loading(route)
                if loading and route.held_crosspoints > loading.held_crosspoints:
                    message = "this would switch a relay on the register's supply"
                    raise Mistake(message, "record the supply with `forced` instead")
        except Mistake as mistake:
            problems.append(mistake.at(measure.place))
    for part in test.parts():
        problems += keep_bias_on(part.measures(), routes)
        if isinstance(station.analyzer, Tester):
            keep_sweeps_on(part.steps, routes)
    return loading


def _station_faults(plan: Plan) -> Iterator[Problem]:
    station, matrix = plan.station, plan.recipe.recipe.structure.matrix
    objections: list[tuple[Instrument, Objection]] = []
    if plan.recipe.recipe.has_wafer_map:
        objections += [(station.prober, o) for o in station.prober.objections(plan.layout)]
    if station.generator and matrix and any(test.addressed for test in plan.tests):
        signalling = signalling_of(matrix)
        objections += [(station.generator, o) for o in station.generator.objections(signalling)]
    if (
        station.station.probe_card.clean_every
        and station.has_prober
        and not station.prober.can_clean
    ):
        remedy = "set its option `cleaning_site`, or remove the probe card's `clean_every`"
        objections.append((station.prober, Objection("the prober cannot clean needles", remedy)))
    for driver, objection in objections:
        yield Problem(station.place_of(driver), objection.message, objection.remedy)


def _is_whole(acquisition: Acquisition) -> bool:
    """False where a fault that is already reported has left a reading without its pad."""
    forced = {source.unit for source in acquisition.sources}
    return all(
        "" not in (meter.unit, meter.minus)
        and (meter.quantity not in ("i", "forced") or meter.unit in forced)
        and (meter.quantity not in ("c", "g") or acquisition.ac)
        and (meter.quantity != "t" or acquisition.times)
        for meter in acquisition.meters
    )


def _selection_faults(
    selection: Selection, dies: Sequence[Die], tests: Sequence[Test], station: LoadedStation | None
) -> Iterator[Problem]:
    flag, prober = (
        "--slots" if selection.slots is not None else "--wafers",
        station and station.prober,
    )
    slots = list(
        range(1, min(selection.wafers, 99) + 1) if selection.slots is None else selection.slots
    )
    if not slots or len(set(slots) & set(SLOTS)) < len(slots):
        yield Problem(
            Place(flag), f"a cassette holds {len(SLOTS)} wafers", "give 1 to 25, each once"
        )
    elif selection.slots is not None and selection.wafers != 1:
        yield Problem(Place(flag), "--wafers is given too", "give one of them")
    elif len(slots) > 1 and prober and not prober.has_handler:
        remedy = "run one wafer at a time, or set the prober's option `handler: true`"
        remedy = remedy if station and station.has_prober else "run one at a time"
        yield Problem(Place(flag), "the station cannot change wafers", remedy)
    elif (
        prober
        and prober.has_handler
        and not prober.loads_by_slot
        and slots != list(SLOTS[: len(slots)])
    ):
        yield Problem(Place(flag), "this handler only takes wafers in turn", "use --wafers")
    if not 1 <= selection.repeats <= _MOST_REPEATS:
        yield Problem(Place("--repeat"), "this is no count", f"give 1 to {_MOST_REPEATS}")
    if selection.sites is not None and selection.sites < 1:
        yield Problem(Place("--sites"), "no site would be probed", "give 1 or more")
    if selection.die and selection.die not in dies:
        x, y = selection.die
        nearest = min(dies, key=lambda die: (die[0] - x) ** 2 + (die[1] - y) ** 2)
        remedy = "the nearest that is on it is {},{}".format(*nearest)
        yield Problem(Place("--die"), f"die {x},{y} is not on the wafer map", remedy)
    names = list(dict.fromkeys(test.name for test in tests))
    for name in selection.tests or ():
        if not _matching(name, names):
            yield unknown("test", name, names).at(Place("--test"))
