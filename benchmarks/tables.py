"""The Markdown tables that the benchmarks print."""

from collections.abc import Iterable


def print_table(header: Iterable[object], rows: Iterable[Iterable[object]] = ()) -> None:
    """Each row is printed as soon as it comes, so `rows` may be a slow generator."""
    header = list(header)
    print()
    print_row(*header)
    print_row(*["---"] * len(header))
    for row in rows:
        print_row(*row)


def print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)
