"""A recipe to its tests, with no station in sight."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from difflib import get_close_matches
from functools import cache

from drivers.acquisition import Status
from testexec.base.errors import InputError, Mistake, Place, Problem, unknown
from testexec.base.expressions import evaluate_number
from testexec.base.units import dimension_of, unit_name
from testexec.base.values import Value
from testexec.extract.physics import thermal_voltage
from testexec.extract.plugin import Plugin
from testexec.extract.registry import find_plugin
from testexec.formats.yaml_file import At
from testexec.plan.addressing import check_matrix, compile_addressed, compile_matching
from testexec.plan.bias import Timing
from testexec.plan.context import Context
from testexec.plan.limits import with_new_limits
from testexec.plan.one_test import compile_test
from testexec.plan.order import by_module, harm_last, order_faults, sharing
from testexec.plan.retiming import as_tuned, stray_names
from testexec.plan.sequence import Shared, timing_of
from testexec.plan.standard import compile_formula, compile_standard
from testexec.plan.steps import SENSED, Law, Program, Test
from testexec.plan.temperatures import SAME, temperatures_of
from testexec.recipe import model
from testexec.recipe.load import LoadedRecipe

_ROOM_C = 27.0


def asked_temperatures(loaded: LoadedRecipe, problems: list[Problem]) -> list[float]:
    if loaded.recipe.temperature is None:
        return []
    context = _context(loaded, _ROOM_C, [])  # its variables' faults are reported with the tests
    context.problems = problems
    return temperatures_of(loaded.recipe.temperature, loaded.at / "temperature", context)


def compile_recipe(
    loaded: LoadedRecipe, temperatures: Sequence[float], problems: list[Problem]
) -> Program:
    """`temperatures` are those of the tests that name none."""
    plugins, base = cache(find_plugin), list(temperatures or [_ROOM_C])
    own = _own_temperatures(loaded, base, problems)
    tests_at, matching = {}, tuple[Law, ...]()
    for temp_c in dict.fromkeys((*base, *(each for found in own.values() for each in found))):
        entries = [n for n in range(len(loaded.recipe.tests)) if temp_c in own.get(n, base)]
        tests_at[temp_c], laws = _compile_at(loaded, entries, temp_c, plugins, problems)
        matching = matching or laws
    if not (any(tests_at.values()) or problems):
        message = "no test is left to run"
        problems.append(Problem((loaded.at / "tests").place, message, "check each test's `if`"))
    if own:
        tests_at = harm_last({temp_c: tests for temp_c, tests in tests_at.items() if tests})
    if tests_at:
        last_c = list(tests_at)[-1]
        tests_at[last_c] += _formulas(loaded, tests_at, plugins, problems)
    if loaded.new_limits:
        tests_at = _limited_anew(loaded, tests_at, problems)
    if matching and len(tests_at) > 1:
        message = "`matching` cannot mix temperatures"
        problems.append(Problem((loaded.at / "matching").place, message, "run one at a time"))
    if not problems:
        problems += stray_names(loaded.recipe, tests_at, loaded.at / "tuned")
        problems += _too_few_temperatures(tests_at, loaded.at / "temperature")
    return Program(tests_at, matching)


def _own_temperatures(
    loaded: LoadedRecipe, base: Sequence[float], problems: list[Problem]
) -> dict[int, list[float]]:
    """By the number of each test that names some. One that is near the recipe's is that."""
    recipe, found = loaded.recipe, {}
    context = _context(loaded, _ROOM_C, [])
    context.problems = problems
    for number, entry in enumerate(recipe.tests):
        standard = recipe.standard_tests.get(entry.use or "")
        if asked := entry.temperature or (standard and standard.temperature):
            own = temperatures_of(asked, loaded.at / "tests" / number / "temperature", context)
            found[number] = [next((b for b in base if abs(b - t) <= SAME), t) for t in own]
    return found


def _formulas(
    loaded: LoadedRecipe,
    tests_at: Mapping[float, Sequence[Test]],
    plugins: Callable[[str], Plugin],
    problems: list[Problem],
) -> tuple[Test, ...]:
    """Each may use any test that measures, and the formulas before it."""
    others: dict[str, list[Test]] = {}
    for test in (test for tests in tests_at.values() for test in tests):
        others.setdefault(test.name, []).append(test)
    shared, found = Shared(loaded.recipe, loaded.at, plugins), []
    outer = _context(loaded, list(tests_at)[-1], [])
    outer.problems = problems
    for number, entry in enumerate(loaded.recipe.tests):
        at = loaded.at / "tests" / number
        for context in _rounds(entry, shared, loaded.overrides, at, outer) if entry.formula else ():
            found.append(test := compile_formula(entry, shared, others, at, context))
            if others.setdefault(test.name, [test]) != [test]:
                context.report(at / "name", _named_twice(test))
    return tuple(found)


def _limited_anew(
    loaded: LoadedRecipe, tests_at: Mapping[float, tuple[Test, ...]], problems: list[Problem]
) -> dict[float, tuple[Test, ...]]:
    at, limits = loaded.at / "new_limits", loaded.new_limits
    results = [(t.name, result) for tests in tests_at.values() for t in tests for result in t.units]
    known = {name for test, result in results for name in (result, f"{test}.{result}")}
    problems += (
        unknown("result", name, known).at((at / name).place) for name in limits.keys() - known
    )
    return {
        temp_c: with_new_limits(tests, limits, at, _context(loaded, temp_c, problems))
        for temp_c, tests in tests_at.items()
    }


def _named_twice(test: Test) -> Mistake:
    remedy = "give each its own name; in a loop, put a $variable in it"
    return Mistake(f"two tests are called {test.name}", remedy)


def _too_few_temperatures(tests_at: Mapping[float, Sequence[Test]], at: At) -> Iterator[Problem]:
    uses = Counter(
        (test.name, step.plugin.name, step.suffix, step.plugin.temperatures)
        for tests in tests_at.values()
        for test in tests
        for step in test.pooled
    )
    for (test, plugin, _, fewest), count in uses.items():
        if count < fewest:
            message = f"{plugin} needs {fewest} temperatures or more, and {test} runs at {count}"
            yield Problem(at.place, message, "list more, as in temperature: [-25 C, 25 C, 75 C]")


def _context(loaded: LoadedRecipe, temp_c: float, problems: list[Problem]) -> Context:
    context = Context(_built_in(temp_c), problems)
    _define(loaded.recipe.variables, loaded.overrides, loaded.at / "variables", context)
    return context


def _compile_at(
    loaded: LoadedRecipe,
    entries: Sequence[int],
    temp_c: float,
    plugins: Callable[[str], Plugin],
    problems: list[Problem],
) -> tuple[tuple[Test, ...], tuple[Law, ...]]:
    recipe, at, context = loaded.recipe, loaded.at, _context(loaded, temp_c, problems)
    _check_structure(recipe.structure, at / "structure", context)
    _check_modules(recipe, at / "modules", context)
    check_matrix(recipe.structure, at / "structure", context)
    _check_reprobing(recipe, at / "production" / "reprobe_on", context)
    shared = Shared(recipe, at, plugins)
    timing = timing_of(recipe, Timing(), at, context)
    tests = shared.tests
    try:
        for number in (number for number in entries if not recipe.tests[number].formula):
            entry, here = recipe.tests[number], at / "tests" / number
            for own in _rounds(entry, shared, loaded.overrides, here, context):
                if entry.use:
                    test = compile_standard(entry, shared, timing, here, own)
                else:
                    compiler = compile_addressed if entry.devices else compile_test
                    test = compiler(entry, shared, timing_of(entry, timing, here, own), here, own)
                if test.name in recipe.tuned:
                    test = as_tuned(
                        test, recipe.tuned[test.name], at / "tuned" / test.name, context
                    )
                if tests.setdefault(test.name, test) is not test:
                    context.report(here / "name", _named_twice(test))
    except InputError as error:
        problems += error.problems
    written = [*tests.values()]
    ordered = sharing(by_module(written, recipe.subsites) if recipe.modules else written)
    for mistake in order_faults(ordered):
        context.report(at / "tests", mistake)
    if len(entries) < len(recipe.tests) and not any(t.size or t.addressed for t in ordered):
        return ordered, ()
    of_matrices = compile_matching(shared, tests, context)
    return ordered, (*of_matrices, *_pair_laws(shared, tests, context))


def _pair_laws(shared: Shared, tests: Mapping[str, Test], context: Context) -> Iterator[Law]:
    sized = [test for test in tests.values() if test.size and not test.addressed]
    for name, entry in shared.recipe.matching.items():
        if entry.test is not None:
            continue
        at, own = shared.at / "matching" / name, [t for t in sized if entry.of in t.units]
        if len({test.units[entry.of] for test in own}) > 1:
            context.report(
                at, Mistake(f"the tests give {entry.of} in different units", "rename one")
            )
        elif own:
            sizes = {test.name: test.size for test in own if test.size}
            unit = own[0].units[entry.of]
            yield Law(name, entry.of, unit, sizes=sizes, fits_area=entry.law == "area")
        elif not context.problems:  # or a faulty test may be the cause
            results = {result for test in sized for result in test.units}
            mistake = unknown("result of a test with a size", entry.of, sorted(results))
            none = Mistake("no test has a `size`", "give each pair's, or name a matrix's `test`")
            context.report(at, mistake if results else none)


def _built_in(temp_c: float) -> dict[str, Value | str]:
    return {
        "temp_c": Value(temp_c, dimension_of("°C")),
        SENSED: Value(math.nan, dimension_of("°C"), "unknown"),
        "UT": Value(thermal_voltage(temp_c), dimension_of("V")),
        "pi": Value(math.pi),
    }


def _define(
    variables: Mapping[str, str], overrides: Mapping[str, str], at: At, context: Context
) -> None:
    for name, text in variables.items():
        context.define(name, text, at / name)
        default = context.scope[name]
        if name in overrides and isinstance(default, str):
            context.scope[name] = overrides[name].strip("'\"")
        elif name in overrides and isinstance(default, Value):
            with context.reporting(At(None, Place(f"--set {name}"))):
                given = evaluate_number(overrides[name], context.scope)
                if default.dimension is not None:
                    given = given.expect(unit_name(default.dimension))
                context.scope[name] = Value(
                    given.number, default.dimension or given.dimension, given.status
                )


def _check_structure(structure: model.Structure, at: At, context: Context) -> None:
    pad_on: dict[int, str] = {}
    for name, pad in structure.pads.items():
        if pad_on.setdefault(pad.pin, name) != name:
            message = f"{pad_on[pad.pin]} and {name} are both on pin {pad.pin}"
            context.report(at / "pads" / name, Mistake(message, "give each pad its own pin"))
    for name in (name for group in structure.ground_one_of for name in group):
        if name not in structure.pads:
            context.report(at / "ground_one_of", unknown("pad", name, structure.pads))


def _check_modules(recipe: model.Recipe, at: At, context: Context) -> None:
    for name, structure in recipe.modules.items():
        _check_structure(structure, at / name, context)
        if name not in recipe.subsites:
            context.report(at / name, unknown("sub-site", name, recipe.subsites))
        if structure.matrix:
            message = "a module cannot be a matrix"
            context.report(at / name, Mistake(message, "give it as the recipe's `structure`"))


def _check_reprobing(recipe: model.Recipe, at: At, context: Context) -> None:
    """A plug-in may give any status, so only a near miss can be refused."""

    def statuses(steps: Sequence[model.Step]) -> set[str]:
        return {name for step in steps for name in (step.else_, *statuses(step.steps or ()))}

    known = {*model.Production().reprobe_on, *Status.__members__.keys()}
    every = (*(t.steps for t in recipe.tests), *(t.steps for t in recipe.standard_tests.values()))
    known = {name.lower() for name in known}.union(*map(statuses, every))
    for name in set(recipe.production.reprobe_on) - known:
        if get_close_matches(name, known, cutoff=0.85):
            context.report(at, unknown("status", name, known))


def _rounds(
    entry: model.Test, shared: Shared, overrides: Mapping[str, str], at: At, outer: Context
) -> Iterator[Context]:
    """One for each test that the entry's loop and `if` come to."""
    loop = outer.branch()
    for _ in shared.rows(entry, at, loop):
        context = loop.branch()
        _define(entry.variables, overrides, at / "variables", context)
        if entry.if_ is None or context.constant(entry.if_, "", at / "if") != 0:
            yield context
