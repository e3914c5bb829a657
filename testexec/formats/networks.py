"""The two-port in a table's columns."""

import re
from collections.abc import Callable

import numpy as np

from testexec.base.errors import Place, bad_input
from testexec.base.two_port import OHMS, PARAMETERS, TwoPort
from testexec.formats.network_data import complex_of, renormalised, s_of
from testexec.formats.table import Table

Numbers = Callable[[str, str | None], np.ndarray]

FREQUENCY = ("freq", "frequency", "f")
_SPELLINGS = (
    ("r:{0}({1},{2})", "i:{0}({1},{2})", "ri"),
    ("{0}{1}{2}_re", "{0}{1}{2}_im", "ri"),
    ("{0}{1}{2}(real)", "{0}{1}{2}(imag)", "ri"),
    ("{0}{1}{2}_db", "{0}{1}{2}_deg", "db"),
    ("{0}{1}{2}_mag", "{0}{1}{2}_deg", "ma"),
)
HEADINGS = (*FREQUENCY, "s11_re", "r:s(1,1)")


def is_part_of_s(key: str) -> bool:
    return bool(re.fullmatch(r"[ri]:s\(\d,\d\)|s\d\d_(re|im)|(i:)?z0_\d|freq", key))


def has_two_port(table: Table) -> bool:
    return any(_spelling(table, name) for name in "syzhg")


def two_port_of(
    table: Table, rows: list[int], name: str | None = None, numbers: Numbers | None = None
) -> TwoPort:
    """`name` is the output's, where a file has several, such as S and S_deemb.

    For a table of many sweeps, give a cached `table.numbers`, since it reads whole columns.
    """
    numbers = numbers or table.numbers
    place = Place(table.header.file, table.lines[rows[0]])
    name = name or next((each for each in "syzhg" if _spelling(table, each)), "s")
    frequency = next((key for key in FREQUENCY if key in table.columns), None)
    if not frequency or not (spelling := _spelling(table, name)):
        remedy = "give a two-port's Touchstone, MDIF, CITI or .mdm file, or freq, s11_re, ..."
        others = [m[1] for key in table.columns if (m := re.fullmatch(r"r:(.+)\(2,1\)", key))]
        if others := [other for other in others if _spelling(table, other)]:
            remedy = f"choose one of {', '.join(others)} with --map dut=NAME"
        raise bad_input(table.header, f"it has no two-port called {name.upper()}", remedy)
    freq, values = numbers(frequency, "Hz")[rows], np.empty((len(rows), 2, 2), complex)
    for row, column in PARAMETERS.values():
        keys = [form.format(name, row + 1, column + 1) for form in spelling[:2]]
        if missing := set(keys) - table.columns.keys():
            raise bad_input(table.header, f"there is no column {missing.pop()}", "add it")
        first, second = (numbers(key, None)[rows] for key in keys)
        values[:, row, column] = complex_of(first, second, spelling[2])
    order = np.argsort(freq)
    if not (np.diff(freq[order]) > 0).all() or not freq.min() >= 0:
        message = "a frequency is missing, or there are several sweeps"
        raise bad_input(place, message, "choose one sweep with --where")
    if kind := re.match(r"[yzhg](?![a-z])", name):  # in ohms and siemens
        return TwoPort(freq[order], s_of(place, kind[0], values)[order])
    z0 = np.full((len(rows), 2), OHMS, complex)
    for port in (0, 1):
        if (key := f"z0_{port + 1}") in table.columns:
            z0[:, port] = numbers(key, "Ω")[rows]
        if f"i:{key}" in table.columns:
            z0[:, port] += 1j * numbers(f"i:{key}", "Ω")[rows]
    return TwoPort(freq[order], renormalised(place, values, z0)[order])


def _spelling(table: Table, name: str) -> tuple[str, str, str] | None:
    for spelling in _SPELLINGS:
        if spelling[0].format(name, 2, 1) in table.columns:
            return None if spelling[0].format(name, 3, 3) in table.columns else spelling
    return None
