"""The priors' names and defaults. Nothing heavy is imported here."""

from ..registry import Registered

PRIORS = {
    "qb": Registered("priors.quasi_bernoulli.QuasiBernoulli", "quasi-Bernoulli stick-breaking"),
    "dp": Registered("priors.pitman_yor.DirichletProcess", "Dirichlet process"),
    "py": Registered("priors.pitman_yor.PitmanYor", "Pitman–Yor process"),
    "mfm": Registered("priors.finite_mixture.FiniteMixture", "mixture of finite mixtures"),
}
PRIOR = "qb"
P_TILDE = 0.9
ALPHA = 1.0
EPSILON_EXPONENT = 2.1  # ε = n^−2.1 for α ≤ 1.
