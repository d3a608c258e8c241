"""fMRIPrep's images are not denoised: its confounds are regressed out of the regions' signals here."""

import re
from dataclasses import replace

import numpy as np

from ...errors import InputError, Notice
from ..arrays import Context, FileArray
from ..formats import IMAGES
from ..settings import GraphSettings
from ..source import Source
from .interface import Pipeline

_FMRIPREP = re.compile(
    r"_desc-(preproc|smoothAROMAnonaggr)_bold\.nii$|^(?!.*_desc-).*_space-fsLR.*_bold\.dtseries\.nii$"
)
_RAW = Notice(
    "Images from fMRIPrep were not denoised", "Head motion and physiology may then shape the networks."
)


def finish(content: FileArray, source: Source, context: Context) -> FileArray:
    """The signals of an image, cleaned if the image is fMRIPrep's."""
    if source.ending not in IMAGES:
        return content
    signals = content.values
    settings = context.graph
    if not _FMRIPREP.search(source.stem + source.ending):
        if settings.scrub is not None or settings.confounds not in (GraphSettings.confounds, "none"):
            raise InputError(
                f"{source.name} is not named as fMRIPrep's images are, so it has no confounds.\n"
                "Leave out --confounds and --scrub."
            )
        return content
    confounds, kept = _confounds(source, settings, len(signals))
    if len(kept) < (0 if confounds is None else confounds.shape[1]) + 5:
        raise InputError(
            f"{source.name} keeps {len(kept)} of {len(signals)} frames, too few for its confounds.\n"
            "Remove it, raise --scrub, or choose --confounds with fewer regressors."
        )
    signals = signals[kept]
    remark = f"confounds: {settings.confounds}" + (
        f", scrubbed at {settings.scrub:g} mm" if settings.scrub else ""
    )
    if confounds is None:
        return replace(content, values=signals, notes=(_RAW, *content.notes), remark=remark)
    from nilearn.signal import clean

    live = np.isfinite(signals).all(axis=0) & (np.ptp(signals, axis=0) > 0)
    if live.any():
        signals[:, live] = clean(
            signals[:, live], confounds=confounds[kept], detrend=False, standardize="zscore_sample"
        )
    return replace(content, values=signals, remark=remark)


def _confounds(
    source: Source, settings: GraphSettings, n_frames: int
) -> tuple[np.ndarray | None, np.ndarray]:
    """The regressors, and the frames that are not censored."""
    from nilearn.interfaces.fmriprep import load_confounds, load_confounds_strategy

    table, kept = None, np.arange(n_frames)
    if settings.confounds == "none" and settings.scrub is None:
        return table, kept
    if source.member is not None:
        raise InputError(
            f"{source.name} is in an archive, where nilearn cannot find its confounds.\nUnpack it."
        )
    masks = []
    try:
        if settings.confounds != "none":
            limit = (
                {"fd_threshold": settings.scrub}
                if settings.scrub and settings.confounds == "scrubbing"
                else {}
            )
            table, mask = load_confounds_strategy(str(source.path), settings.confounds, **limit)
            masks.append(mask)
        if settings.scrub is not None:
            limits = {"fd_threshold": settings.scrub, "std_dvars_threshold": np.inf}
            masks.append(load_confounds(str(source.path), ("motion", "scrub"), scrub=0, **limits)[1])
    except (ValueError, KeyError, OSError) as error:
        raise InputError(
            f"The confounds of {source.name} cannot be loaded ({' '.join(str(error).split())[:200]}).\n"
            "Keep fMRIPrep's desc-confounds files beside the images, or choose another --confounds."
        ) from error
    if table is not None and len(table) != n_frames:
        raise InputError(
            f"{source.name} has {n_frames} frames, but its confounds have {len(table)}.\nCopy both again."
        )
    for mask in masks:
        kept = kept if mask is None else np.intersect1d(kept, mask)
    return None if table is None else table.to_numpy(float), kept


PIPELINE = Pipeline(
    other_files=r"desc-confounds|(^|_)(confounds|regressors|mixing|AROMAnoiseICs)$", finish=finish
)
