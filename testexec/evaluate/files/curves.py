"""A data file's sweeps, as the channels that a store holds."""

from contextlib import suppress
from functools import cache

import numpy as np

from testexec.base import two_port
from testexec.base.errors import InputError
from testexec.base.units import dimension_of, is_si, unit_name
from testexec.evaluate.files.rows import groups_of
from testexec.formats import networks
from testexec.formats.table import Table
from testexec.formats.table_sections import IDENTITIES
from testexec.store.imports import Curve


def curves_of(table: Table) -> tuple[list[Curve], dict[str, str]]:
    """Also the unit in which each column is stored. One of text is not, unless it labels them."""
    keys = {key: key for key in table.block_keys if all(table.columns[key].cells)}
    numbers, units, flags = {}, dict.fromkeys(keys, ""), {}
    for key, column in table.columns.items():
        # Site 1A is no current.
        is_name = key in IDENTITIES and any(cell[-1:].isupper() for cell in column.cells)
        if key not in keys and not is_name and column.holds_numbers():
            unit = column.stated_unit()
            is_known = is_si(unit) and dimension_of(unit) is not None
            as_written = not is_known and all(e.unit in ("", unit) for e in column.readings() if e)
            numbers[key], flags[key] = table.numbers(key, None, as_written), table.flags(key)
            units[key] = unit if as_written else unit_name(dimension_of(unit))
    if not numbers:
        return [], {}
    curves = []
    cached = cache(table.numbers)
    for labels, rows in groups_of(table, keys, np.ones(len(table.lines), bool)).items():
        channels = {key: values[rows] for key, values in numbers.items()}
        conditions = {"file": table.header.file, "variables": table.labels | dict(labels)}
        conditions |= {"settings": table.settings} if table.settings else {}
        with suppress(InputError):  # it is no two-port, and is stored as it is
            network = networks.two_port_of(table, rows, numbers=cached)
            if (np.diff(channels.get("freq", np.zeros(2))) > 0).all():
                own = {k: v for k, v in channels.items() if not networks.is_part_of_s(k)}
                channels = network.channels("s") | own
                conditions["ports"] = ["1", "2"]
        statuses = {
            key: {place: own[row] for place, row in enumerate(rows) if row in own}
            for key, own in flags.items()
            if own
        }
        curves.append(Curve(conditions, units | two_port.channel_units("s"), channels, statuses))
    return curves, units
