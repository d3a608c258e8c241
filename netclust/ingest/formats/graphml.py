"""GraphML. Coordinates on nodes are not used: the format does not say what space they are in."""

import codecs
import io
import re
from dataclasses import replace

import networkx

from ..arrays import Context, FileArray
from ..source import Source
from ..text.cells import counts_up
from .objects import from_graph

_NAMES = ("name", "label", "dn_name")


def read(source: Source, context: Context) -> list[FileArray]:
    data = source.read()
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):  # An editor keeps the old declaration.
        data = re.sub(r"^<\?xml.*?\?>", "", data.decode("utf-16")).encode()
    graph = networkx.read_graphml(io.BytesIO(data))
    ids = list(graph)
    # igraph numbers its nodes n0, n1, ... in each file anew, and keeps their names in an attribute.
    is_renumbered = bool(ids) and ids[0] == "n0" and counts_up(ids)
    for attribute in _NAMES if is_renumbered else ():
        names = {node: _text(value) for node, value in graph.nodes(data=attribute) if value is not None}
        if len(set(names.values())) == len(ids):
            return [from_graph(graph, source.name, context.settings.variable, names)]
    content = from_graph(graph, source.name, context.settings.variable)
    return [replace(content, nodes=None) if is_renumbered else content]


def _text(value: object) -> str:
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)
