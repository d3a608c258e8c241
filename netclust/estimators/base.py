"""A mixture as a scikit-learn estimator."""

from typing import Any, Self

from sklearn.base import BaseEstimator, ClusterMixin, clone
from sklearn.utils.validation import check_is_fitted

from ..results.exports import summary
from ..results.text import as_html
from .fitting import MixtureFitter


class MixtureEstimator(ClusterMixin, BaseEstimator, MixtureFitter):
    def fit(self, X: Any, y: Any = None) -> Self:
        """Sample the posterior and summarise it. `y` is ignored."""
        return self._fit(X)

    def summary(self) -> dict[str, Any]:
        """What `summary.json` holds: the verdict, the clusters, diagnostics, warnings and settings."""
        check_is_fitted(self)
        return summary(self.result_)

    def __sklearn_clone__(self) -> Self:
        """A connection to a cluster cannot be copied, so clones share it."""
        settings = self.get_params(deep=False)
        return type(self)(
            **{
                name: value if name == "client" else clone(value, safe=False)
                for name, value in settings.items()
            }
        )

    def _repr_mimebundle_(self, **options: Any) -> dict[str, str]:
        if not hasattr(self, "result_"):
            return super()._repr_mimebundle_(**options)
        return {"text/plain": repr(self), "text/html": self._repr_html_()}

    @property
    def _repr_html_(self) -> Any:
        if not hasattr(self, "result_"):
            return super()._repr_html_
        return lambda: as_html(self.result_, type(self).__name__)
