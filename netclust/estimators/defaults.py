"""The estimators' defaults, apart from them so that `--help` need not import NumPy."""

from typing import Any, NamedTuple


class Default(int):
    """A default length of chain, which can be told from the same number given by the user."""


class Length(NamedTuple):
    """Defaults that suit a family's speed."""

    burn_in: int
    draws: int
    max_components: int


CHAINS = 4
THIN = 1
NETWORKS = Length(burn_in=Default(250), draws=Default(750), max_components=50)
TABLES = Length(burn_in=1000, draws=4000, max_components=100)

# The analysis of Zeng, Miller and Duan (2023): how scans become graphs, and how those are fitted.
PAPER_GRAPHS: dict[str, Any] = {"threshold": 0.5, "absolute": True}
PAPER_MODEL: dict[str, Any] = {"rank": 2, "merge": False, "burn_in": 10_000, "draws": 20_000}
