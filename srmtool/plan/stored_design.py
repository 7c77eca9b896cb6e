"""Writing a design file for a config, and opening one that still belongs to it."""

from pathlib import Path
from typing import Any

from srmtool.config.settings import design_settings
from srmtool.config.stored import Origin, StoredFile, read_stored, render_stored
from srmtool.fit.inputs import MotorInputs
from srmtool.plan.design_file import DesignFile


def render_design(body: dict[str, Any], inputs: MotorInputs, with_export: bool, carried_over: bool) -> str:
    """Return the file's text. with_export: whether [export] shaped the design."""
    origin = inputs.origin.with_settings(design_settings(inputs.config, with_export))
    return render_stored("design", origin, body, carried_over)


def open_design(path: Path, inputs: MotorInputs) -> StoredFile[DesignFile]:
    """Read a design, refusing a stale one.

    Whether [export] shapes a design depends on the fit, which may have changed, so either hash will do.
    """
    stored = read_stored(path, "design", DesignFile)
    origins = [inputs.origin, *([inputs.handed.origin] if inputs.handed else [])]
    origins += [Origin(inputs.as_format_1_read.digest)] if stored.format == 1 else []
    settings = [design_settings(inputs.config, with_export) for with_export in (False, True)]
    if not any(stored.origin.same_as(origin.with_settings(keys)) for origin in origins for keys in settings):
        stored.refuse_as_stale()
    return stored
