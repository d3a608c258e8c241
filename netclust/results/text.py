"""A result in a few lines, for the terminal and for notebooks."""

from html import escape

import pandas as pd

from .exports import cluster_table
from .notices import components_posterior, sampling_note
from .result import EDGE_THRESHOLD, NetworkResult, Result

_COLUMNS = {
    "cluster": ("cluster", "{}"),
    "size": ("size", "{}"),
    "share": ("share", "{:.1%}"),
    "dense_share": (f"pairs with p > {EDGE_THRESHOLD}", "{:.1%}"),
    "stability": ("stability", "{:.2f}"),
}


def as_text(result: Result) -> str:
    return "\n\n".join([result.verdict, _table(result).to_string(index=False), _posterior(result)])


def as_html(result: Result, title: str) -> str:
    warnings = "".join(f"<li>{escape(str(notice))}</li>" for notice in result.notices)
    return (
        f"<div><p><strong>{escape(title)}.</strong> {escape(result.verdict)}</p>"
        f"{_table(result).to_html(index=False, border=0)}<p>{escape(_posterior(result))}</p>"
        f"{f'<p>Warnings:</p><ul>{warnings}</ul>' if warnings else ''}</div>"
    )


def _table(result: Result) -> pd.DataFrame:
    table = cluster_table(result)
    return pd.DataFrame(
        {
            _COLUMNS[name][0]: table[name].map(_COLUMNS[name][1].format, na_action="ignore").fillna("n/a")
            for name in table
        }
    )


def _posterior(result: Result) -> str:
    likeliest = sorted(components_posterior(result).items(), key=lambda item: -item[1])[:4]
    if not likeliest:
        return sampling_note(result)
    listed = ", ".join(f"{count} ({chance:.0%})" for count, chance in likeliest if chance >= 0.005)
    text = f"Posterior of the number of mixture components: {listed}."
    if isinstance(result, NetworkResult) and result.clustering.merged:
        text += " The clusters above were formed from them afterwards."
    return f"{text} {sampling_note(result)}".rstrip()
