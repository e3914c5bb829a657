"""The order of tests and temperatures, where a recipe has modules."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import replace

from testexec.base.errors import Mistake
from testexec.plan.steps import Test


def by_module(tests: Sequence[Test], offsets: Mapping[str, Hashable]) -> tuple[Test, ...]:
    """Each place is touched once, and a test that changes its device comes last there."""

    def place(test: Test) -> Hashable:
        return offsets.get(test.subsite or "", test.subsite)

    turns = {each: n for n, each in enumerate(dict.fromkeys(map(place, tests)))}
    return tuple(sorted(tests, key=lambda test: (turns[place(test)], not test.repeatable)))


def sharing(tests: Sequence[Test]) -> tuple[Test, ...]:
    """Rows that ask one standard test for different results are measured once."""
    groups: dict[str | None, dict[Hashable, list[Test]]] = {}
    found = []
    for test in tests:
        own = groups.setdefault(test.subsite, {})
        alike = own.get(key := (test.setup, test.repeatable), [])
        if test.setup and alike and all(test.sole != other.sole for other in alike):
            alike.append(test)
            found.append(replace(test, reads=alike[0].name))
            continue
        if not test.repeatable:  # the device is no longer the one that was read
            own.clear()
        own[key] = [test]
        found.append(test)
    return tuple(found)


def harm_last(tests_at: Mapping[float, tuple[Test, ...]]) -> dict[float, tuple[Test, ...]]:
    """A temperature goes last if it harms a module that another still needs."""

    def harms(temp_c: float) -> bool:
        harmed = {test.subsite for test in tests_at[temp_c] if not test.repeatable}
        others = (test for other, own in tests_at.items() if other != temp_c for test in own)
        return any(test.subsite in harmed and not test.inputs for test in others)

    return {temp_c: tests_at[temp_c] for temp_c in sorted(tests_at, key=harms)}


def order_faults(tests: Sequence[Test]) -> Iterator[Mistake]:
    earlier = set()
    for test in tests:
        for dummy in (each.test for each in test.dummies.values() if each.test not in earlier):
            message = f"{test.name} would run before its dummy {dummy}, as its module comes first"
            yield Mistake(message, "list the dummy before every test of that module")
        earlier.add(test.name)
