"""The standard spaces that BIDS names."""

import re
from collections.abc import Iterable


def is_adult_mni(space: str) -> bool:
    """Whether the usual atlases fit a space. MNIInfant and MNIPediatricAsym are of smaller heads."""
    return bool(re.match(r"MNI(?!infant|pa?ediatric)", space, re.I))


def usual_space(spaces: Iterable[str]) -> str | None:
    """The one to suggest, if any can be."""
    return min((space for space in spaces if is_adult_mni(space) or space == "fsLR"), default=None)


def childs_template(name: str) -> str | None:
    """The infant or paediatric template that a file's name holds."""
    found = re.search(r"(?:^|_)(?:tpl|space)-([^_]*(?:infant|pa?ediatric|dhcp)[^_]*)", name, re.I)
    return found[1] if found else None
