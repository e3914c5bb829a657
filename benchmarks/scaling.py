"""A store of millions of readings against one that is ten times as large."""

import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing
from functools import partial
from pathlib import Path

import testexec
from benchmarks.support import BUILD, at_most, medians, seconds, stored_lot
from testexec.store import queries, schema
from testexec.store.database import Database

_LOTS = {("mos_matrix", 4): 1, ("diffpair", 25): 11}  # and how many of each
_READINGS = """
SELECT (SELECT count(*) FROM readings)
     + (SELECT sum(length(sweep_statuses)) FROM measurements)
"""


def _add_lots(db: Path, number: int) -> int:
    """Copies of real lots, under new ids. Returns the readings that the store then holds."""
    with Database(db, create=True), closing(sqlite3.connect(db, isolation_level=None)) as store:
        store.execute("PRAGMA synchronous = OFF")
        for (recipe, wafers), copies in _LOTS.items():
            store.execute("ATTACH ? AS lot", [str(stored_lot(recipe, wafers))])
            for copy, table in (
                (c, t) for c in range(copies) for t in schema.metadata.sorted_tables
            ):
                others = ", ".join(f'"{name}"' for name in table.columns.keys()[1:])
                rows = f"SELECT ?, {others} FROM lot.{table.name}"
                insert = f"INSERT INTO {table.name} (run, {others}) {rows}"
                store.execute(insert, [f"{recipe}-{number}-{copy}"])
            store.execute("DETACH lot")
        return int(store.execute(_READINGS).fetchone()[0])


def _load_a_wafer(db: Path) -> None:
    with Database(db, create=False) as database:
        assert queries.traces(database, "diffpair-0-5", wafer=13)
        assert queries.parameters(database, "diffpair-0-5", wafer=13)


def _list_runs(db: Path) -> None:
    assert testexec.list_runs(db=db)


def measure() -> Iterator[str]:
    with tempfile.TemporaryDirectory(dir=BUILD) as folder:
        small, large = Path(folder, "small.db"), Path(folder, "large.db")
        counts = [_add_lots(small, 0)]
        shutil.copy(small, large)
        counts += [_add_lots(large, number) for number in range(1, 10)][-1:]
        for count, db in zip(counts, (small, large), strict=True):
            yield f"{count:,} readings in {len(testexec.list_runs(db=db))} runs"
        for name, action in (("list runs", _list_runs), ("load one wafer", _load_a_wafer)):
            trials = {db.stem: partial(seconds, partial(action, db)) for db in (small, large)}
            found = medians(trials, 21)
            ratio, both = (
                found["large"] / found["small"],
                [f"{1000 * s:.1f}" for s in found.values()],
            )
            yield f"{name}: {' and '.join(both)} ms, {ratio:.2f} times; {at_most(ratio, 1.5)}"
