"""HALFpipe, which writes a covariance matrix beside each correlation matrix."""

from ..arrays import Context
from .interface import Pipeline, Selection


def prefer(selection: Selection, context: Context) -> None:
    kinds = (r"_desc-correlation_matrix$", r"_desc-covariance_matrix$")
    selection.prefer_to(*(kinds[::-1] if context.graph.weights == "covariance" else kinds))


PIPELINE = Pipeline(prefer=prefer)
