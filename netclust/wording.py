"""Small pieces of messages."""

import re
from collections.abc import Iterable

_SHOWN = 5


def some(names: Iterable[object], shown: int = _SHOWN) -> str:
    """The first few names, and how many more there are."""
    listed = [str(name) for name in names]
    if len(listed) > shown + 1:
        return f"{', '.join(listed[:shown])} and {len(listed) - shown:,} more"
    return " and ".join(filter(None, [", ".join(listed[:-1]), *listed[-1:]]))


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def shape_of(shape: Iterable[int]) -> str:
    return " × ".join(map(str, shape))


def size_of(n_bytes: float) -> str:
    return f"{n_bytes / 2**30:,.1f} GiB" if n_bytes >= 2**30 else f"{n_bytes / 2**20:,.0f} MiB"


def natural_order(name: str) -> tuple[list[tuple[int, str]], str]:
    """A sorting key that puts sub-2 before sub-10."""
    parts = re.split(r"([0-9]+)", name)
    return [(len(p.lstrip("0")), p.lstrip("0")) if i % 2 else (0, p) for i, p in enumerate(parts)], name
