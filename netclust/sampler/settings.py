"""How long and by which moves to sample."""

from dataclasses import dataclass

from ..errors import require_choice, require_whole

SAMPLERS = ("full", "slice")
LENGTHS = ("burn_in", "draws", "thin")
STARTS = ("search", "kmeans")
KMEANS_CENTRES = 10  # As the paper's authors started their chains.


@dataclass(frozen=True)
class SamplerSettings:
    """Each of `chains` makes `burn_in + draws * thin` sweeps, with at most `max_components` occupied."""

    seed: int
    chains: int
    burn_in: int
    draws: int
    thin: int
    sampler: str
    max_components: int

    def __post_init__(self) -> None:
        for name in ("chains", "draws", "thin", "max_components"):
            require_whole(name, getattr(self, name), least=1)
        for name in ("seed", "burn_in"):
            require_whole(name, getattr(self, name), least=0)
        require_choice("sampler", self.sampler, SAMPLERS)

    @property
    def sweeps(self) -> int:
        return self.burn_in + self.draws * self.thin
