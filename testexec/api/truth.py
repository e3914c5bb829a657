"""The values planted in the simulated wafers, labelled as a run's results are."""

from itertools import product
from typing import Any

from sim_instruments.bench.module import Module, Planted
from sim_instruments.bench.wafer import Lot
from testexec.base.errors import InputError, Problem
from testexec.extract.parameter import Parameter
from testexec.plan.plan import Plan
from testexec.plan.steps import Test
from testexec.recipe.matrix import device_name
from testexec.station.backend import load_process, valid_seed


def planted(plan: Plan, seed: int | None) -> list[dict[str, Any]]:
    problems: list[Problem] = []
    process = load_process(plan.recipe, problems)
    if problems or process is None:
        raise InputError(problems)
    lot = Lot(process, valid_seed(seed), plan.station.station.chuck_temperature)
    (width, height), rows = plan.layout.die_size, []

    def add(truth: Planted, **labels: Any) -> None:
        status = "dead" if truth.value is None else "ok"
        parameter = Parameter(
            truth.name, truth.value, truth.unit, None, status, labels=truth.labels
        )
        rows.append(parameter.labelled(**labels).row())

    extracted = {name for test in plan.tests for name in test.units}
    last_c, several = list(plan.tests_at)[-1], len(plan.tests_at) > 1
    for (wafer, temp_c), (x, y) in product(plan.passes, plan.dies):
        modules: list[Module] = []
        for test in sorted(plan.tests_at[temp_c], key=lambda test: bool(test.inputs)):
            if test.once_a_wafer and (x, y) != plan.dies[0]:
                continue
            across, down = plan.offset_of(test)
            position = (x * width + across) * 1e6, (y * height + down) * 1e6
            position = position if plan.station.has_prober else lot.first_module_um
            module = _probed_by(test, lot.modules_at(wafer, position, temp_c))
            modules += [module] if module else []
            walks = test.addressed.walks if test.addressed else ()
            devices = {None, *(device_name(s.device) for walk in walks for s in walk if s.device)}
            pooled = {name for step in test.pooled for name in step.results}
            truths = module.truth if module else []
            if test.inputs:  # a formula is on no module, so any may hold its truth
                own = (t for each in modules for t in each.truth if t.name in test.units)
                truths = list({truth.name: truth for truth in own}.values())
            elif any(truth.name in extracted for truth in truths):
                truths = [truth for truth in truths if truth.name in test.units]
            for truth in truths:
                once = truth.name in pooled and not truth.varies
                is_asked = truth.labels.get("device") in devices
                if is_asked and (temp_c == last_c or not once):
                    labels = {"temp_c": temp_c} if several and not once else {}
                    add(truth, wafer=wafer, x=x, y=y, test=test.name, **labels)
    for law, truth in product(plan.matching, lot.lot_truth()):
        if law.name == truth.name:
            add(truth, test=law.test or law.name)
    return rows


def _probed_by(test: Test, modules: list[Module]) -> Module | None:
    """Of the modules at one place, the first that is under a needle which the test uses."""
    if len(modules) < 2:
        return modules[0] if modules else None
    measures = [measure for part in test.parts() for measure in part.measures()]
    pins = {
        measure.structure.pads[source.unit].pin
        for measure in measures
        for source in measure.acquisition.sources
    }
    own = (each for each in modules if any(pad.pin in pins for pad in each.pads.values()))
    return next(own, modules[0])
