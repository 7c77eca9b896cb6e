"""NAME.mat: a current map as MATLAB, Octave and their lookup blocks take it."""

import io

from srmtool import __version__
from srmtool.firmware.files.label import Label
from srmtool.firmware.forms.current_map import CurrentMap
from srmtool.support.arrays import Array

_TEXT_BYTES = 116  # at the start of a MAT-file


def render_mat(currents: CurrentMap, label: Label) -> bytes:
    """Return a level 5 MAT-file of doubles. It is not compressed, since zlib's output differs by version."""
    from scipy.io import savemat

    stream = io.BytesIO()
    savemat(stream, currents.variables, oned_as="row")  # type: ignore[arg-type]  # the stubs know only paths
    # SciPy puts the date and the platform here.
    text = f"MATLAB 5.0 MAT-file. Made by srmtool {__version__} from inputs {label.inputs}."
    return text.encode().ljust(_TEXT_BYTES) + stream.getvalue()[_TEXT_BYTES:]


def read_mat(content: bytes) -> dict[str, Array]:
    """Return the real arrays, with vectors flat, and none from a damaged file. SciPy may crash on that."""
    from scipy.io import loadmat

    try:
        variables = loadmat(io.BytesIO(content))  # type: ignore[arg-type]
    except Exception:  # SciPy raises errors of many types
        return {}
    arrays = {name: value for name, value in variables.items() if getattr(value, "dtype", None) == "f8"}
    return {name: value.ravel() if value.ndim == 2 else value for name, value in arrays.items()}
