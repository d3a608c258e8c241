"""Which features the gaps of a cohort are measured on."""

from typing import NamedTuple

from ...errors import require_choice
from ...ingest.connectomes import Connectomes
from ..limits import FEATURES


class FeatureChoice(NamedTuple):
    """`kind` is "tangent" or "edges"; `reason` says so in a sentence, with what would give more."""

    kind: str
    reason: str


def choose_features(cohort: Connectomes, asked: str = FEATURES[0]) -> FeatureChoice:
    require_choice("features", asked, FEATURES)
    return FeatureChoice("edges", "Gaps were measured on the binary edges.")
