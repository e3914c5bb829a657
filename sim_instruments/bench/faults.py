"""Faults to inject, drawn from a seed."""

import random
import re
from collections import Counter
from collections.abc import Sequence

ON_THE_WIRE = ("timeout", "late", "short", "garbled", "disconnect", "reset", "slow")
# A needle that misses its pad is the recipe's to find, so `all` leaves it out.
ALL = (*ON_THE_WIRE, "move", "stuck", "ignored_limit", "overload")
KINDS = (*ALL, "contact")
_RARE_CHANCES = 10  # a move or a limit comes up far less often than a message does


class Disconnected(Exception):
    """The connection has dropped."""


class Late(bytes):
    """A reply that comes only after its reader has given up."""


class Faults:
    def __init__(self, specifications: Sequence[str], seed: int) -> None:
        """Each is KIND=CHANCE or KIND@INSTRUMENT=CHANCE, or seed=N."""
        self._chances: dict[tuple[str, str | None], float] = {}
        for text in specifications:
            match = re.fullmatch(r"(\w+)(?:@(\w+))?=(\d*\.?\d+(?:e-\d+)?)", text.strip())
            if match and match[1] == "seed":
                seed = round(float(match[3]))
            elif not match or match[1] not in ("all", *KINDS) or float(match[3]) > 1:
                raise ValueError(f"cannot read '{text}'")
            elif match[1] != "all":
                self._chances[match[1], match[2]] = float(match[3])
            else:
                for kind in ALL:
                    weight = 1 if kind in ON_THE_WIRE else _RARE_CHANCES
                    self._chances[kind, match[2]] = float(match[3]) * weight
        self.chance = random.Random(seed)
        self._lag = random.Random(f"slow {seed}")  # apart, so that `slow` moves no other fault
        self.injected: Counter[str] = Counter()

    def __bool__(self) -> bool:
        return bool(self._chances)

    @property
    def can_withhold_replies(self) -> bool:
        return any(kind in ON_THE_WIRE and kind != "slow" for kind, _ in self._chances)

    @property
    def instruments(self) -> set[str]:
        return {name for _, name in self._chances if name}

    def strikes(self, kind: str, instrument: str = "") -> bool:
        if not self._chances:
            return False
        chance = self._chances.get((kind, instrument), self._chances.get((kind, None), 0))
        if hit := (self._lag if kind == "slow" else self.chance).random() < chance:
            self.injected[f"{kind}@{instrument}".rstrip("@")] += 1
        return hit

    def spoil(self, reply: bytes, instrument: str) -> bytes | None:
        """Damage that leaves a reply well-formed, such as one changed digit, is not injected."""
        if self.strikes("timeout", instrument):
            return None
        if self.strikes("late", instrument):
            return Late(reply)
        place = self.chance.randrange(max(len(reply.rstrip(b"\r\n")), 1))
        if self.strikes("short", instrument):
            return reply[:place] + b"\n"
        if self.strikes("garbled", instrument):  # as when a transport's header enters the data
            return reply[:place] + bytes(self.chance.choices(range(161, 256), k=16)) + reply[place:]
        return reply
