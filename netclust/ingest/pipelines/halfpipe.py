"""HALFpipe, which writes a covariance matrix beside each correlation matrix."""

from ..arrays import Context
from .interface import Pipeline, Selection


def prefer(selection: Selection, context: Context) -> None:
    selection.prefer_named(r"^(?!.*_desc-covariance_matrix$)")


PIPELINE = Pipeline(prefer=prefer)
