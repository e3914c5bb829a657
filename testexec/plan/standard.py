"""Compiling the tests that give one result under their own name: standard tests and formulas."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from functools import cache, reduce
from pathlib import Path
from typing import Any

from testexec.base.errors import Mistake, Place, resolve, unknown
from testexec.base.expressions import evaluate_number, variables_in
from testexec.base.units import dimension_of, power_of, unit_name
from testexec.base.values import Value
from testexec.formats.yaml_file import At
from testexec.plan.bias import Bias, Terminals, Timing
from testexec.plan.context import BUILT_IN, Context
from testexec.plan.limits import with_limits
from testexec.plan.one_test import head_of
from testexec.plan.sequence import Shared, StepCompiler, timing_of
from testexec.plan.steps import Let, Test
from testexec.recipe import model

_USUAL_UNITS = ("F/m^2", "F/m", "Ω·m", "Ω·m^2", "Ω/m", "S/m")


@cache
def _name_of(file: str) -> str:
    return Path(file).name


class _Used(At):
    """A spot in a standard test, whose faults are reported at the row that uses it."""

    _row: Place
    _above: At  # in the standard test's own file
    _keys: tuple[str | int, ...]

    def __init__(self, row: Place, above: At, *keys: str | int) -> None:
        vars(self).update(_row=row, _above=above, _keys=keys)

    # Nearly every spot is passed along and never looked at, so these wait until they are asked.
    @property
    def data(self) -> Any:
        return reduce(At.__truediv__, self._keys, self._above).data

    @property
    def place(self) -> Place:
        row, own = self._row, reduce(At.__truediv__, self._keys, self._above).place
        part = f"{row.part}, by {_name_of(own.file)}:{own.line}".removeprefix(", ")
        return Place(row.file, row.line, part)

    def __truediv__(self, key: str | int) -> "_Used":
        return _Used(self._row, self._above, *self._keys, key)


def compile_standard(
    entry: model.Test, shared: Shared, timing: Timing, at: At, outer: Context
) -> Test:
    """Its steps see only its settings, so that no variable of the recipe can change them."""
    faults, head = len(outer.problems), head_of(entry, shared, at, outer)
    if not (standard := shared.recipe.standard_tests.get(entry.use or "")):
        return head  # whose file's fault has been reported
    structure = shared.recipe.structure_of(head.subsite)
    inside = _Used((at / "settings").place, shared.at / "standard_tests" / (entry.use or ""))
    context = Context({name: outer.scope[name] for name in BUILT_IN}, outer.problems)
    if len(outer.problems) == faults:
        terminals = _terminals(entry, standard, structure, at / "pads", outer)
    if len(outer.problems) > faults:
        return head
    _define_ratings(terminals, structure, context)
    _define_settings(entry, standard, at / "settings", inside / "settings", outer, context)
    chosen = next(iter(standard.results))
    with outer.reporting(at / "result"):
        chosen = resolve(f"result of {entry.use}", entry.result or chosen, standard.results)
    if len(outer.problems) > faults:
        return head

    scope, context.steps = dict(context.scope), []
    steps = StepCompiler(shared, context, Bias(context, structure, terminals))
    timing = timing_of(entry, timing_of(standard, timing, inside, context), at, outer)
    steps.add_all(standard.steps, timing, inside / "steps")
    steps.bias.report_unused()
    formula = standard.results[chosen]
    test = replace(
        head,
        scope=scope,
        repeatable=entry.repeatable and standard.repeatable,
        pooled=tuple(steps.pooled),
        sole=formula,
        setup=(entry.use, *terminals.items(), repr(scope), timing, head.once_a_wafer),
    )
    if any(formula in step.results for step in steps.pooled):
        test = replace(
            test, steps=tuple(context.steps), units={test.name: steps.extracted[formula]}
        )
    elif len(outer.problems) == faults:
        test = _giving(test, formula, inside / "results" / chosen, context)
    return _limited(test, entry, at, outer)


def compile_formula(
    entry: model.Test, shared: Shared, others: Mapping[str, list[Test]], at: At, context: Context
) -> Test:
    """`others` has each test once for each of its temperatures."""
    head, formula = head_of(entry, shared, at, context), entry.formula or ""
    words = set(re.findall(r"[A-Za-z_]\w*", formula))
    named = {word: word for word in sorted(words & others.keys())} | entry.inputs
    inputs, faults = {}, len(context.problems)
    for variable, text in named.items():
        with context.reporting(
            at / "inputs" / variable if variable in entry.inputs else at / "formula"
        ):
            test, result = inputs[variable] = _result_named(text, others)
            context.scope[variable] = Value.given_in(
                math.nan, others[test][0].units[result], "unknown"
            )
    if len(context.problems) > faults or any(
        not others[test][0].units for test in words & others.keys()
    ):
        return head
    if others:
        _require_known(formula, [*others, *context.scope], at / "formula", context)
    if len(context.problems) > faults:
        return head
    context.steps = []
    test_only = replace(head, scope=dict(context.scope), inputs=inputs, sole=formula)
    found = _giving(test_only, formula, at / "formula", context)
    if not inputs and found.units:
        context.report(at / "formula", Mistake("it uses no test's result", "name one in it"))
    return _limited(found, entry, at, context)


def _require_known(formula: str, names: list[str], at: At, context: Context) -> None:
    """So that a misspelt row is matched against the other rows, and not only the variables."""
    with context.reporting(at):
        for name in sorted(set(variables_in(formula, context.scope)) - set(names)):
            raise unknown("test or variable", name, names)


def _result_named(text: str, others: Mapping[str, list[Test]]) -> tuple[str, str]:
    name, _, result = (text, "", text) if text in others else text.rpartition(".")
    if name not in others:
        raise unknown("test", name or text, others)
    test = others[name][0]
    if result not in test.units:
        if name == result and test.units:
            example = f"x={name}.{next(iter(test.units))}"
            raise Mistake(
                f"{name} has no result of its own name", f"give an input, as in {example}"
            )
        raise unknown(f"result of {name}", result, test.units)
    is_pooled = any(test.sole in step.results or result in step.results for step in test.pooled)
    if test.addressed or test.once_a_wafer or (len(others[name]) > 1 and not is_pooled):
        message = f"{name} does not give one {result} for each die"
        raise Mistake(message, "use a test that runs once on each, at one temperature")
    return name, result


def _giving(test: Test, formula: str, at: At, context: Context) -> Test:
    with context.reporting(at):
        value = evaluate_number(formula, context.scope)
        value.single()
        units = {test.name: _unit_of(value)}
        return replace(
            test, steps=(*context.steps, Let(test.name, formula)), results=units, units=units
        )
    return test


def _unit_of(value: Value) -> str:
    """Its base unit, as the field writes it."""
    dimension = dimension_of(value.unit) or value.dimension
    if value.label and value.unit.endswith("/sq") and not power_of(value.unit):
        return value.unit
    return next((u for u in _USUAL_UNITS if dimension_of(u) == dimension), unit_name(dimension))


def _limited(test: Test, entry: model.Test, at: At, context: Context) -> Test:
    limits = {test.name: (entry.limit, at / "limit")} if entry.limit else {}
    return with_limits(test, limits, context, entry.information)


def _terminals(
    entry: model.Test,
    standard: model.StandardTest,
    structure: model.Structure,
    at: At,
    context: Context,
) -> Terminals:
    found: dict[str, tuple[str, ...]] = {}
    for key, text in entry.pads.items():
        with context.reporting(at / key):
            name = resolve(f"terminal of {entry.use}", key, standard.terminals)
            found[name] = ()
            pads = context.fill_in(text).split("+")
            found[name] = tuple(resolve("pad", pad.strip(), structure.pads) for pad in pads)
            if len(pads) > 1 and not standard.terminals[name].several:
                raise Mistake(f"{name} must be on one pad", "name one")
            for other in (o for o in found if o != name and {*found[o]} & {*found[name]}):
                if (
                    other not in standard.terminals[name].may_be
                    and name not in standard.terminals[other].may_be
                ):
                    raise Mistake(f"{other} and {name} are on the same pad", "give each its own")
    if missing := [
        n for n, each in standard.terminals.items() if not (n in found or each.optional)
    ]:
        example = " ".join(f"{name}=PAD" for name in missing)
        context.report(
            at, Mistake(f"{entry.use} needs a pad for {', '.join(missing)}", f"add {example}")
        )
    return dict.fromkeys(standard.terminals, ()) | found


def _define_ratings(terminals: Terminals, structure: model.Structure, context: Context) -> None:
    for name, pads in terminals.items():
        context.scope[f"has_{name}"] = Value(float(bool(pads)))
        others = (pad for other, own in terminals.items() if other != name for pad in own)
        context.scope[f"shares_{name}"] = Value(float(not {*pads}.isdisjoint(others)))
        for rating, unit in (("max_v", "V"), ("max_i", "A")) if pads else ():
            least = min(getattr(structure.pads[pad], rating) for pad in pads)
            context.scope[f"{name}_{rating}"] = Value(least, dimension_of(unit))


def _define_settings(
    entry: model.Test,
    standard: model.StandardTest,
    at: At,
    inside: At,
    outer: Context,
    context: Context,
) -> None:
    given, faults = {}, len(outer.problems)
    for key, text in entry.settings.items():
        with outer.reporting(at / key):
            given[resolve(f"setting of {entry.use}", key, standard.settings)] = text
    for name in standard.settings:
        context.scope[f"has_{name}"] = Value(float(name in given))
    for name, setting in standard.settings.items():
        source, where = (outer, at / name) if name in given else (context, inside / name)
        if (text := given.get(name, setting.default) or "") and len(outer.problems) == faults:
            number = source.constant(text, setting.unit or "any", where)
            if not math.isnan(number):
                own = evaluate_number(text, source.scope).dimension
                dimension = own if setting.unit == "any" else dimension_of(setting.unit)
                if not setting.unit and own not in (None, dimension):
                    source.report(where, Mistake(f"{name} has no unit", "give a plain number"))
                context.scope[name] = Value(number, dimension)
        elif not (text or setting.optional):
            remedy = (
                f"add {name}=..., in {setting.unit or 'no unit'}: {setting.description.rstrip('.')}"
            )
            outer.report(at, Mistake(f"{entry.use} needs the setting {name}", remedy))
