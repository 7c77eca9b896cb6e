"""The hashes by which a model file is known to belong to a config. Released files hold them."""

import codecs
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from srmtool.config.schema import Config
from srmtool.support import sizes
from srmtool.support.arrays import Array
from srmtool.support.digest import digest
from srmtool.support.files import read_bytes

if TYPE_CHECKING:
    from srmtool.data.samples import Samples


def inputs_digest(config: Config, sample_digests: list[str], covariance: Array | None) -> str:
    """Hash all that the model depends on, with the data as they were read."""
    typed = config.model.settings() if config.model else None
    if typed and covariance is not None:
        typed["covariance"] = covariance.tolist()
    return digest(config.motor.teeth, config.motor.coils, typed, config.fit.settings(), sample_digests)


def sources_digest(config: Config, paths: Iterable[Path]) -> str:
    """Hash the same with the files as they lie on disk, and every key that bears on reading them."""
    motor = config.motor
    has_pulses = any(keys.quantity == "pulse" for keys in config.data)
    return digest(
        (motor.teeth, motor.coils, motor.resistance_ohm if has_pulses else None),
        config.model and config.model.settings(),
        config.fit.settings(),
        [keys.settings("file") for keys in config.data],
        [_content_digest(path) for path in paths],
    )


def without_sole_labels(samples: "Samples") -> "Samples":
    """Drop a column that names the same motor, or the same tooth, in every row."""
    if len(samples.motor_names) == 1 and samples.keys.motor is None:
        samples = replace(samples, motor=None, motor_names=())
    one_tooth = samples.tooth is not None and samples.tooth.min() == samples.tooth.max()
    return replace(samples, tooth=None) if one_tooth else samples


def _content_digest(path: Path) -> str:
    """A checkout on another system may change the ends of lines."""
    content = read_bytes(path, sizes.DATA_FILE_BYTES)
    is_text = b"\0" not in content
    return digest(content.removeprefix(codecs.BOM_UTF8).replace(b"\r\n", b"\n") if is_text else content)
