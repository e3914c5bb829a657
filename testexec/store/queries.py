"""Reading a store."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import fields
from datetime import datetime
from typing import Any

import numpy as np
from sqlalchemy import ColumnElement, RowMapping, Table, Text, cast, func, select, true

from drivers.acquisition import Status, Trace
from testexec.base.errors import bad_input
from testexec.extract.parameter import Parameter
from testexec.plan.steps import BORROWED, BY_TWO_SMUS, SENSED, Dummy
from testexec.store import liveness, schema
from testexec.store.database import Database
from testexec.store.results import Visit

_NEWEST_FIRST = schema.runs.c.started_at.desc(), schema.runs.c.run.desc()
_IS_TROUBLE = (schema.results.c.verdict == "fail") | (
    (schema.results.c.status != "ok") & schema.results.c.verdict.is_(None)
)
_SITE_LABELS = ("wafer", "x", "y", "test", "device")

# By visit, test and device; then by step; then by name.
StoredTraces = dict[tuple[int, str, str | None], dict[int, dict[str, Trace]]]


def find_run(database: Database, reference: str) -> str:
    """A run by its id, its lot, a part of its id that no other has, or `last`."""
    runs = schema.runs.c
    ids = select(runs.run).order_by(*_NEWEST_FIRST)
    if reference == "last":
        found = database.rows(ids.limit(1))
    else:
        # A lot comes before a part, or the lot A1 would find an id with a1 in it.
        ways = (
            runs.run == reference,
            runs.lot == reference,
            runs.run.contains(reference, autoescape=True),
        )
        found = next(filter(None, (database.rows(ids.where(way).limit(2)) for way in ways)), [])
    if len(found) != 1:
        message = f"{'several runs match' if found else 'no run matches'} '{reference}'"
        raise bad_input(database.name, message, "`testexec runs` lists them")
    return str(found[0]["run"])


def find_runs(database: Database, references: Iterable[str]) -> list[str]:
    given = [references] if isinstance(references, str) else references
    if not (found := list(dict.fromkeys(find_run(database, each) for each in given))):
        raise bad_input(database.name, "no run is named", "`testexec runs` lists them")
    return found


def summaries(database: Database, run: str | None = None) -> list[dict[str, Any]]:
    found = _summaries(database, run)
    for summary in found:
        if summary["status"] == "running" and not liveness.is_alive(
            run_record(database, summary["run"])
        ):
            summary |= _summaries(database, summary["run"])[0]  # it may have just ended
            if summary["status"] == "running":
                summary["status"] = "interrupted"
        summary["paused"] = bool(summary["paused"]) and summary["status"] == "running"
        summary["started_at"] = utc_text(summary["started_at"])
    return found


def _summaries(database: Database, run: str | None) -> list[dict[str, Any]]:
    runs, measurements = schema.runs.c, schema.measurements.c
    # Measurements are numbered from 1, so the greatest number is the count, found by the index.
    last = select(func.max(measurements.measurement)).where(measurements.run == runs.run)
    query = select(
        *(runs.run, runs.status, runs.simulated, runs.sites),
        func.coalesce(last.scalar_subquery(), 0).label("measurements"),
        runs.tester_seconds,
        *(runs.recipe_name.label("recipe"), runs.station_name.label("station")),
        *(runs.lot, runs.operator, runs.started_at, runs.error, runs.disposition, runs.paused),
        *(func.coalesce(runs[name], 0).label(name) for name in ("dies", "good_dies")),
    ).where(true() if run is None else runs.run == run)
    names = query.selected_columns.keys()
    rows = database.tuples(query.order_by(*_NEWEST_FIRST))
    return [dict(zip(names, row, strict=True)) for row in rows]


def told(database: Database, run: str) -> RowMapping:
    """Another process's last `request` of the run, and its `answer` to the run's prompt."""
    return database.rows(select(schema.runs.c.request, schema.runs.c.answer).filter_by(run=run))[0]


def run_record(database: Database, run: str) -> RowMapping:
    return rows_of(database, schema.runs, run)[0]


def rows_of(database: Database, table: Table, run: str, **having: object) -> list[RowMapping]:
    return database.rows(select(table).filter_by(run=run, **having).order_by(*table.primary_key))


def parameters(
    database: Database,
    run: str,
    superseded_too: bool = False,
    *conditions: ColumnElement[bool],
    **having: object,
) -> list[Parameter]:
    """The latest results, labelled with their sites, in probing order."""
    results = schema.results.c
    chosen = run_record(database, run)["selection"]
    several = len(chosen.get("temperatures", ())) > 1
    keys = (*_SITE_LABELS, "temp_c") if several else _SITE_LABELS
    names = [field.name for field in fields(Parameter)]
    query = select(*(results[name] for name in (*names, *keys))).filter_by(run=run, **having)
    query = query.where(true() if superseded_too else results.latest, *conditions)
    query = query.order_by(results.visit.nulls_last(), results.extraction, results.result)
    order = (results[key].label(f"by_{key}") for key in ("visit", "extraction", "temp_c", "test"))
    rows = database.tuples(query.add_columns(*order))
    found, place = [], names.index("labels")
    for row in rows if superseded_too else _in_order(rows, chosen.get("tests", ())):
        values, site = list(row), zip(keys, row[len(names) : -4], strict=True)
        values[place] = {key: label for key, label in site if label is not None} | (
            row[place] or {}
        )
        found.append(Parameter(*values[: len(names)]))
    return found


def _in_order(rows: Sequence[Any], tests: Sequence[str]) -> Sequence[Any]:
    """The first failure gives the bin, so a visit's tests keep their order across passes."""
    passes = {row[-4:-2] for row in rows}
    if len(passes) == len({visit for visit, _ in passes}):
        return rows
    places = {test: place for place, test in enumerate(tests)}

    def key(row: Any) -> tuple[float, bool, int]:
        visit, _, temp_c, test = row[-4:]
        return (visit, temp_c is None, places.get(test, 0)) if visit else (math.inf, True, 0)

    return sorted(rows, key=key)


def troubled_dies(database: Database, run: str, wafer: int) -> Sequence[tuple[int, int]]:
    """Those with a result that fails or has no value."""
    results = schema.results.c
    query = select(results.x, results.y).filter_by(run=run, wafer=wafer, latest=True)
    return database.tuples(query.where(_IS_TROUBLE).distinct())


def most_failing_dies(database: Database, run: str, wafer: int) -> int:
    """Of any one parameter that has a limit and counts. One with no verdict has not passed."""
    results = schema.results.c
    keys = results.test, results.name, results.temp_c
    query = select(*keys, results.x, results.y).filter_by(run=run, wafer=wafer, latest=True)
    query = query.where(
        results.information.is_(None),
        results.low.is_not(None) | results.high.is_not(None),
        results.verdict.is_(None) | (results.verdict == "fail"),
        results.status != "skipped",
    )
    counts = Counter(tuple(row[: len(keys)]) for row in database.tuples(query.distinct()))
    return max(counts.values(), default=0)


def site_parameters(database: Database, run: str, visit: Visit) -> list[Parameter]:
    """With the die's pooled results, which have no temperature."""
    found = parameters(database, run, superseded_too=False, **visit.die_keys)
    return [p for p in found if p.labels.get("temp_c", visit.temp_c) == visit.temp_c]


def visits(database: Database, run: str, **having: int) -> list[Visit]:
    return [
        Visit(row["visit"], row["wafer"], (row["x"], row["y"]), row["temp_c"], row["attempt"])
        for row in rows_of(database, schema.visits, run, **having)
    ]


def traces(database: Database, run: str, **having: int) -> StoredTraces:
    """The raw readings that count, of some visits."""
    measured, spots = schema.measurements.c, schema.readings.c
    chosen = [schema.visits.c[key] == value for key, value in {"run": run, **having}.items()]
    # As text, since SQLite's JSON functions refuse the Infinity of a routine's argument.
    is_marked = cast(measured.conditions, Text).contains(f'"{BY_TWO_SMUS}":', autoescape=True)
    query = (
        select(*(measured.visit, measured.test, measured.device, measured.step, measured.channels))
        .add_columns(measured.sweep_values, measured.sweep_statuses, measured.sensed_c)
        .add_columns(is_marked)
        .add_columns(spots.name, spots.value, spots.status)
        .select_from(schema.visits.join(schema.measurements).outerjoin(schema.readings))
        .where(*chosen, counts(run))
    )
    found: StoredTraces = defaultdict(dict)
    for stored in database.tuples(query):
        visit, test, device, index, *sweep, sensed_c, is_coarse, name, value, status = stored
        step = found[visit, test, device].setdefault(index, {})
        if sweep[0]:
            step |= _unpacked(*sweep)
        else:
            step[name] = Trace.of(value, Status[status.upper()])
        if sensed_c is not None:
            step[SENSED] = Trace.of(sensed_c)
        if is_coarse:
            step[BY_TWO_SMUS] = Trace.of(1)
    links = schema.dummies.c
    linked = (
        select(links.visit, links.test, links.role, measured.channels)
        .add_columns(measured.sweep_values, measured.sweep_statuses)
        .select_from(schema.visits.join(schema.dummies))
        .join(
            schema.measurements, (measured.run == run) & (measured.measurement == links.measurement)
        )
        .where(*chosen)
    )
    for row in database.rows(linked):
        borrowed = found[row["visit"], row["test"], None].setdefault(BORROWED, {})
        borrowed |= borrowed_traces(row, row["role"])
    return dict(found)


def counts(run: str) -> ColumnElement[bool]:
    """False for the measurements that check a walk, and for walks never verified."""
    measured = schema.measurements.c
    verified = select(schema.walks.c.walk).filter_by(run=run, verified=True)
    return measured.walk.is_(None) | (measured.device.is_not(None) & measured.walk.in_(verified))


def sweep_traces(row: RowMapping) -> dict[str, Trace]:
    return _unpacked(row["channels"], row["sweep_values"], row["sweep_statuses"])


def _unpacked(channels: list[dict[str, str]], numbers: bytes, flags: bytes) -> dict[str, Trace]:
    values = np.frombuffer(numbers, "<f8").reshape(len(channels), -1)
    statuses = np.frombuffer(flags, "u1").reshape(len(channels), -1)
    return {c["name"]: Trace(values[n], statuses[n]) for n, c in enumerate(channels)}


def borrowed_traces(row: RowMapping, role: str) -> dict[str, Trace]:
    """A two-port's channels, named for its role."""
    traces, own = sweep_traces(row), row["channels"][0]["name"].removesuffix("_freq")
    return {role + name.removeprefix(own): trace for name, trace in traces.items()}


def dummy_measurement(
    database: Database, run: str, visit: Visit, dummy: Dummy
) -> RowMapping | None:
    """The latest at this die or, for one that is taken once, on this wafer, unless it failed."""
    site = {"wafer": visit.wafer, "temp_c": visit.temp_c} if dummy.once_a_wafer else visit.site
    measured = schema.measurements.c
    query = (
        select(schema.measurements)
        .join(schema.visits)
        .where(*(schema.visits.c[key] == value for key, value in (site | {"run": run}).items()))
        .where(measured.test == dummy.test, measured.step == dummy.step)
        .order_by(measured.measurement.desc())
    )
    rows = database.rows(query.limit(1))
    return rows[0] if rows and not _faults(database, run, rows[0]["visit"], dummy.test) else None


def has_passed(database: Database, run: str, visit: Visit, test: str) -> bool:
    """Whether a test has run with no fault at a finished site of this wafer and temperature."""
    done = (
        select(schema.visits.c.visit, schema.visits.c.again)
        .filter_by(run=run, wafer=visit.wafer, temp_c=visit.temp_c)
        .join(schema.measurements)
        .where(schema.measurements.c.test == test, schema.visits.c.finished_at.is_not(None))
        .order_by(schema.visits.c.visit.desc())
    )
    for last in database.rows(done.limit(1)):
        own = rows_of(
            database, schema.results, run, wafer=visit.wafer, visit=last["visit"], test=test
        )
        missed_its_pads = last["again"] == "reprobe" and not own
        return not missed_its_pads and not _faults(database, run, last["visit"], test)
    return False


def _faults(database: Database, run: str, visit: int, test: str) -> bool:
    results = schema.results.c
    faulty = select(results.result).filter_by(run=run, visit=visit, test=test, latest=True)
    return bool(database.rows(faulty.where(_IS_TROUBLE).limit(1)))


def utc_text(moment: datetime) -> str:
    return schema.in_utc(moment).isoformat()[:19] + "Z"
