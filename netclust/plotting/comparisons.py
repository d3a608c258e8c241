"""The three comparisons that figures draw, each on the brain, pair by pair or network by network."""

from abc import abstractmethod
from functools import cached_property

from matplotlib.axes import Axes

from .chart import NumberedChart, say
from .contrasts import Contrast


class ContrastChart(NumberedChart):
    """A figure of each cluster's difference from other subjects."""

    @abstractmethod
    def find_contrast(self) -> Contrast | None: ...

    @abstractmethod
    def draw_difference(self, axes: Axes, panel: int) -> None: ...

    @cached_property
    def contrast(self) -> Contrast:
        contrast = self.find_contrast()
        assert contrast is not None
        return contrast

    @property
    def is_empty(self) -> bool:
        return self.contrast.against == "rest" and self.data.n_clusters == 1

    def is_informative(self) -> bool:
        return super().is_informative() and not self.is_empty

    @property
    def scale_label(self) -> str:
        return self.contrast.label

    def draw(self, axes: Axes, panel: int) -> None:
        if self.is_empty:
            say(axes, "There is one cluster,\nso there is no rest to compare it with.")
        else:
            self.draw_difference(axes, panel)

    def describe_contrast(self) -> str:
        name, data = self.contrast.quantity.name, self.data
        who = "cluster" if data.n_clusters > 1 else "cohort"
        text = f"Red marks a higher {name} in the {who} than among {self.contrast.others}, and blue a lower."
        if data.is_within and self.contrast.against == "rest":
            text += " Each scan is taken against its person's mean, so these differences are between states."
        return text + data.describe_adjustment()

    def describe_limits(self) -> str:
        if self.contrast.against == "rest":
            return "The same data defined the clusters, so this describes them and is no test."
        return "This describes the difference, and is no test of it."


class EdgesAgainstRest(ContrastChart):
    def find_contrast(self) -> Contrast:
        return self.data.edge_contrast


class WeightsAgainstRest(ContrastChart):
    def find_contrast(self) -> Contrast | None:
        return self.data.weight_contrast

    def lacking(self) -> str:
        return self.data.lacking_weights()


class AgainstReference(ContrastChart):
    def find_contrast(self) -> Contrast | None:
        return self.data.reference_contrast

    def lacking(self) -> str:
        if self.find_contrast() is None:
            return "It needs reference subjects, such as the controls. Name them with --reference."
        return ""
