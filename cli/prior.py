"""Show the prior on the number of components, and the DP and PY that match it.

The Dirichlet process matches the mean, and the Pitman-Yor process the variance too.
"""

import argparse
import json
from typing import Any

from netclust.errors import InputError, require_whole
from netclust.priors.settings import PRIOR

from .sampling_options import add_prior_options

EXAMPLE = "netclust prior --n 812"

_SHOWN_MASS = 0.995
_SHOWN_ROWS = 30
_BAR_WIDTH = 40


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--n", type=int, required=True, help="the number of subjects")
    parser.add_argument("--json", action="store_true", help="print JSON instead of text")
    add_prior_options(parser)
    more = parser.add_argument_group("further questions")
    more.add_argument(
        "--sizes",
        type=int,
        nargs="+",
        metavar="S",
        help="the probability of one partition with these block sizes",
    )
    more.add_argument(
        "--new",
        type=int,
        metavar="M",
        help="with --sizes: the probability that M more subjects open a component",
    )
    more.add_argument("--sample", type=int, metavar="N", help="draw N partitions, and N sequences of weights")
    more.add_argument("--seed", type=int, help="seed of those draws (default: a random one)")


def run(arguments: argparse.Namespace) -> None:
    from netclust.priors.calibration import matching_alpha, matching_both
    from netclust.priors.choose import make_prior

    if arguments.new is not None and arguments.sizes is None:
        raise InputError("--new needs --sizes, the blocks that the new subjects may join.")
    options = ("alpha", "epsilon", "p_tilde", "discount", "p_tilde_prior")
    given = {name: value for name in options if (value := getattr(arguments, name)) is not None}
    prior = make_prior(arguments.prior or PRIOR, arguments.n, **given)
    for notice in prior.notices:
        notice.warn()
    mean, variance = prior.components_moments()
    answer: dict[str, Any] = {
        "n": prior.n,
        **prior.settings(),
        "mean": mean,
        "variance": variance,
        "dp": {"alpha": matching_alpha(prior.n, mean, 0.0)},
        "py": dict(zip(("alpha", "discount"), matching_both(prior.n, mean, variance), strict=True)),
        "components_prior": {str(t): p for t, p in enumerate(prior.components_pmf().tolist(), 1)},
    }
    if answer["prior"] == "qb":
        answer["total_variation_bound"] = prior.total_variation_bound()
    if arguments.sizes is not None:
        answer["log_partition"] = prior.log_partition(arguments.sizes)
    if arguments.new is not None:
        answer["new_component_probability"] = prior.new_component_probability(arguments.sizes, arguments.new)
    if arguments.sample is not None:
        answer |= _samples(prior, arguments.sample, arguments.seed)
    if arguments.json:
        print(json.dumps(answer, indent=2))
    else:
        _print(answer, prior.settings(), arguments)


def _samples(prior: Any, count: int, seed: int | None) -> dict[str, Any]:
    import numpy as np

    require_whole("--sample", count, least=1)
    require_whole("--seed", seed or 0, least=0)
    rng = np.random.default_rng(seed)
    return {
        "sampled_sizes": [
            np.bincount(prior.sample_partition(random_state=rng)).tolist() for _ in range(count)
        ],
        "sampled_weights": [prior.sample_weights(10, rng).tolist() for _ in range(count)],
    }


def _print(answer: dict[str, Any], settings: dict[str, Any], arguments: argparse.Namespace) -> None:
    name = settings.pop("prior").upper()
    if shapes := settings.pop("p_tilde_prior", None):
        del settings["p_tilde"]
    words = [f"{key} = {value:.4g}" for key, value in settings.items()]
    words += [f"p_tilde ~ Beta({shapes[0]:g}, {shapes[1]:g})"] if shapes else []
    print(f"{name} prior for {answer['n']} subjects: {', '.join(words)}")
    print(f"Number of components: mean {answer['mean']:.2f}, variance {answer['variance']:.2f}\n")
    _print_histogram(list(answer["components_prior"].values()))
    py = answer["py"]
    print(f"\nMatching DP: --prior dp --alpha {answer['dp']['alpha']:.4g}")
    print(f"Matching PY: --prior py --alpha {py['alpha']:.4g} --discount {py['discount']:.4g}")
    if "total_variation_bound" in answer:
        print(
            f"Total variation from the prior with epsilon = 0: at most {answer['total_variation_bound']:.3g}"
        )
    if "log_partition" in answer:
        print(f"Log probability of one partition with sizes {arguments.sizes}: {answer['log_partition']:.6g}")
    if "new_component_probability" in answer:
        chance = answer["new_component_probability"]
        print(f"Probability that {arguments.new} more subjects open a component: {chance:.4g}")
    for key, title in (("sampled_sizes", "Block sizes"), ("sampled_weights", "First weights")):
        if key in answer:
            print(f"\n{title}, one draw a line:")
            for draw in answer[key]:
                print(" ", *(f"{value:.3g}" if isinstance(value, float) else value for value in draw))


def _print_histogram(pmf: list[float]) -> None:
    """The central mass, with several counts to a row when there are many."""
    import numpy as np

    first, last = np.searchsorted(np.cumsum(pmf), [1 - _SHOWN_MASS, _SHOWN_MASS]).tolist()
    step = (last - first) // _SHOWN_ROWS + 1
    rows = {start: sum(pmf[start : start + step]) for start in range(first, last + 1, step)}
    for start, mass in rows.items():
        counts = f"{start + 1}-{start + step}" if step > 1 else f"{start + 1}"
        print(f"{counts:>11}  {mass:.3f}  {'#' * round(_BAR_WIDTH * mass / max(rows.values()))}".rstrip())
