"""A sample of motors, as the tolerances of [geometry.spread] scatter them."""

import numpy as np
from pydantic import ValidationError

from srmtool.config.geometry import Geometry, Spread
from srmtool.support.arrays import Array
from srmtool.support.errors import InputError
from srmtool.support.messages import log

# A drawing may lie on these bounds, and half of its sample then beyond them.
_BOUNDS = {
    "stacking_factor": (0.5, 1.0),
    "coil_clearance_mm": (0.0, np.inf),
    "shaft_diameter_mm": (0.0, np.inf),
}


def sample_geometries(drawn: Geometry, spread: Spread, teeth: int, coils: int) -> list[Geometry]:
    """Return the sampled motors. With the drawn one, they have its mean and the stated deviations."""
    scores = _scores(spread.motors, len(spread.deviations), spread.seed)
    samples = {}
    for (key, deviation), score in zip(spread.deviations.items(), scores.T, strict=True):
        values = getattr(drawn, key) + deviation * score
        samples[key] = np.clip(values, *_BOUNDS.get(key, (-np.inf, np.inf)))
        if cut := np.count_nonzero(samples[key] != values):
            log.warning(
                f"geometry.spread.{key}: {cut} of the sampled values were impossible, and are set to their "
                f"bound.\nGive geometry.{key} as the mean of the real motors."
            )
    return [
        _checked(dict(drawn) | {key: float(values[motor]) for key, values in samples.items()}, teeth, coils)
        for motor in range(spread.motors)
    ]


def _scores(motors: int, keys: int, seed: int) -> Array:
    """Return normal scores, (motors, keys), rid of a small sample's chance in mean, size and correlation."""
    scores = np.random.default_rng(seed).standard_normal((motors, keys))
    scores -= scores.mean(axis=0)
    if motors > keys:
        left, _, right = np.linalg.svd(scores, full_matrices=False)
        scores = left @ right
    return np.asarray(scores / scores.std(axis=0))


def _checked(keys: dict[str, object], teeth: int, coils: int) -> Geometry:
    try:
        geometry = Geometry.model_validate(keys)
        geometry.check_fit(teeth, coils)
    except ValueError as error:
        cause = str(error)
        if isinstance(error, ValidationError):
            finding = error.errors()[0]
            cause = ": ".join([*map(str, finding["loc"]), finding["msg"].removeprefix("Value error, ")])
        raise InputError(
            f"geometry.spread: a sampled motor is impossible: {cause.splitlines()[0].rstrip('.')}.\n"
            "Give standard deviations, in the unit of each key, that are small beside the drawing."
        ) from None
    return geometry
