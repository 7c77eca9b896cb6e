"""Named arrays, as .mat, .m and .npz files hold them: choosing the values and finding their axes."""

from dataclasses import dataclass, field, replace
from typing import NoReturn

import numpy as np

from srmtool.config.sources import Columns, DataFile
from srmtool.data.files.dialect import spaced_titles
from srmtool.data.files.header import read_header
from srmtool.data.files.meshgrids import is_meshgrid, spread_axes
from srmtool.data.table import Table, refuse
from srmtool.data.words.titles import parse_title, role_of
from srmtool.data.words.vocabulary import VALUES
from srmtool.support.arrays import Array
from srmtool.support.messages import printable

_AXIS_KEYS = {"angle": "angles", "current": "currents", "flux": "fluxes"}


@dataclass(frozen=True)
class Variables:
    """arrays: without dimensions of length 1. texts: lines such as 'units: mNm', from strings and comments.

    remarks: the comment beside a variable. others: why each of the remaining variables cannot be read.
    """

    name: str
    arrays: dict[str, Array]
    texts: list[str] = field(default_factory=list)
    remarks: dict[str, str] = field(default_factory=dict)
    others: dict[str, str] = field(default_factory=dict)

    def title(self, variable: str) -> str:
        """Return the text that says what a variable is."""
        return f"{_own_name(variable)} {self.remarks.get(variable, '')}".strip()

    def role(self, variable: str) -> str | None:
        return role_of(_own_name(variable)) or role_of(self.title(variable))

    def refuse(self, cause: str, remedy: str) -> NoReturn:
        shapes = [
            f"{key} ({'×'.join(map(str, array.shape)) or 'a number'})" for key, array in self.arrays.items()
        ]
        listed = [*shapes, *(f"{key} ({why})" for key, why in self.others.items())][:30]
        refuse(self.name, f"{cause} Its variables: {printable(', '.join(listed)) or 'none'}.", remedy)

    def named(self, key: str, variable: str) -> Array:
        if variable not in self.arrays or not 1 <= self.arrays[variable].ndim <= 3:
            remedy = f"Set {key} to an array of numbers with up to three dimensions."
            self.refuse(f"{key} = '{printable(variable)}' cannot be used.", remedy)
        return self.arrays[variable]


def table_from_variables(variables: Variables, keys: DataFile) -> tuple[Table, DataFile]:
    """Return a table, and the keys with what the variables tell of its axes or columns."""
    variable = keys.variable or _only_matrix(variables, keys)
    if variable is None or variables.named("variable", variable).ndim == 1:
        return _of_vectors(variables, variable, keys), keys
    values, held = variables.arrays[variable], variables.role(variable)
    if (
        held in VALUES
        and held != keys.quantity in VALUES
        and len(variables.title(variable)) > 1
        and not keys.value_unit
    ):
        variables.refuse(f"{printable(variable)} is named as {held}.", f'Set quantity = "{held}".')
    axes = {} if keys.columns or keys.quantity not in VALUES else _find_axes(variables, variable, keys)
    cells = "current" if "flux" in axes or keys.fluxes is not None else keys.quantity
    names = {role: variables.title(axis) for role, axis in (axes | {cells: variable}).items()}
    name = f"{variables.name}, variable {printable(variable)}"
    if values.ndim == 3 or any(variables.arrays[axis].ndim > 1 for axis in axes.values()):
        table, keys = _of_grids(variables, name, variable, axes, keys)
    else:
        table = _table(variables, name, values, None, keys)
        keys = keys.model_copy(
            update={_AXIS_KEYS[role]: variables.arrays[axis].tolist() for role, axis in axes.items()}
        )
    return _noting(replace(table, names=names), variables, [variable, *axes.values()]), keys


def _own_name(variable: str) -> str:
    """Of 'flux.angle' only the last part counts, but of 'flux.data' both."""
    last = variable.rpartition(".")[2]
    return last if role_of(last) else variable


def _only_matrix(variables: Variables, keys: DataFile) -> str | None:
    """Return the matrix of values, or None where vectors hold them."""
    matrices = [key for key, array in variables.arrays.items() if array.ndim in (2, 3)]
    vectors = {variables.role(key) for key, array in variables.arrays.items() if array.ndim == 1}
    # A meshgrid of flux is an axis, of a table of currents.
    named = [
        key
        for key in matrices
        if variables.role(key) == keys.quantity and not is_meshgrid(variables.arrays[key])
    ]
    unnamed = [key for key in matrices if variables.role(key) not in ("angle", "current", keys.quantity)]
    candidates = named or unnamed or [key for key in matrices if variables.role(key) == "current"] or matrices
    if len(candidates) > 1:
        variables.refuse("it holds several matrices.", "Choose one with variable.")
    if candidates and not named and {"time", "voltage"} <= vectors and keys.quantity == "pulse":
        return None
    return next(iter(candidates), None)


def _of_vectors(variables: Variables, variable: str | None, keys: DataFile) -> Table:
    vectors = {key: array for key, array in variables.arrays.items() if array.ndim == 1}
    length = len(vectors[variable]) if variable else max(map(len, vectors.values()), default=0)
    columns = [key for key, array in vectors.items() if len(array) == length]
    if len(columns) < 2:
        variables.refuse(
            "no table can be made of it.", "Save plain numbers: vectors of one length, or a matrix."
        )
    titles = [f"{key} {variables.remarks.get(key, '')}".strip() for key in columns]
    table = _table(
        variables, variables.name, np.column_stack([vectors[key] for key in columns]), titles, keys
    )
    return _noting(table, variables, columns)


def _find_axes(variables: Variables, variable: str, keys: DataFile) -> dict[str, str]:
    """Return, by role, the variables that are the matrix's axes."""
    shape = variables.arrays[variable].shape
    fitting = [
        key
        for key, array in variables.arrays.items()
        if key != variable
        and (array.shape in (shape, shape[:2]) or (array.ndim == 1 and len(array) in shape))
    ]
    holds_current = variables.role(variable) == "current" or keys.fluxes is not None
    inverted = keys.quantity == "flux" and (
        keys.matrix_values == "current" if keys.matrix_values else holds_current
    )
    axes, lacking = {}, []
    for role in ("angle", "flux" if inverted else "current"):
        given = getattr(keys, _AXIS_KEYS[role])
        found = [key for key in fitting if variables.role(key) == role]
        if isinstance(given, str):
            variables.named(_AXIS_KEYS[role], given)
            axes[role] = given
        elif given is None and len(found) == 1:
            axes[role] = found[0]
        elif given is None and not (role == "current" and keys.current_a):
            lacking.append((role, found))
    has_grids = any(is_meshgrid(variables.arrays[key]) for key in fitting if variables.arrays[key].ndim > 1)
    for role, found in lacking:
        is_computed = any(role_of(key) == role for key in variables.others)
        if (
            found
            or has_grids
            or is_computed
            or len(shape) == 3
            or (axes and set(fitting) - set(axes.values()))
        ):
            variables.refuse(
                f"it is not clear which variable is the {role} axis of {printable(variable)}.",
                f"Set {_AXIS_KEYS[role]} to its name, or to its values.",
            )
    return axes


def _of_grids(
    variables: Variables, name: str, variable: str, axes: dict[str, str], keys: DataFile
) -> tuple[Table, DataFile]:
    """Make a long table of values whose axes are meshgrids, or which have a third axis."""
    values = variables.arrays[variable]
    level = "flux" if "flux" in axes or keys.fluxes is not None else "current"
    stated = {role: getattr(keys, _AXIS_KEYS[role]) for role in ("angle", level)}
    stated |= {role: variables.arrays[axis] for role, axis in axes.items()}
    stated[level] = [keys.current_a] if stated[level] is None else stated[level]
    spread = spread_axes(values.shape, list(stated.values()), keys)
    if spread is None:
        variables.refuse(
            f"it is not clear along which dimensions of {printable(variable)} its axes run.",
            f"Check angles and {_AXIS_KEYS[level]}; if they are equally long, set matrix_rows.",
        )
    angle, levels, *layer = (grid.ravel() for grid in spread)
    current, value = (values.ravel(), levels) if level == "flux" else (levels, values.ravel())
    numbers = np.column_stack([angle, current, value, *layer])
    columns = Columns(angle=1, current=2, value=3, **{keys.layers: 4} if layer else {})
    keys = keys.model_copy(
        update={"columns": columns, "matrix_values": "current" if level == "flux" else None}
    )
    return _table(variables, name, numbers, [""] * numbers.shape[1], keys), keys


def _table(
    variables: Variables, name: str, numbers: Array, titles: list[str] | None, keys: DataFile
) -> Table:
    width = numbers.shape[1]
    # A comment in a script may title a matrix's columns.
    header = read_header([spaced_titles(text, width) for text in variables.texts], width, width)
    is_titled = titles is None and sum(bool(parse_title(title).named) for title in header.titles) > 1
    titles = header.titles if is_titled else titles or [""] * width
    (top, bottom), (left, right) = keys.rows or (1, None), keys.column_range or (1, None)
    numbers = numbers[top - 1 : bottom, left - 1 : right]
    if not numbers.size:
        refuse(name, "no numbers are selected.", "Check rows and column_range.")
    words: dict[int, dict[int, str]] = {}
    for row, column in np.argwhere(~np.isfinite(numbers)).tolist():
        words.setdefault(column, {})[row] = str(numbers[row, column])
    scalars = [f"{key} = {array:.12g}" for key, array in variables.arrays.items() if array.ndim == 0]
    return Table(
        name,
        np.where(np.isfinite(numbers), numbers, np.nan),
        top + np.arange(len(numbers)),
        titles[left - 1 : right],
        headings=[*(header.headings if is_titled else variables.texts), *scalars],
        words=words,
        first_column=left,
    )


def _noting(table: Table, variables: Variables, used: list[str]) -> Table:
    unused = [key for key in [*variables.arrays, *variables.others] if key not in used]
    listed = printable(", ".join(unused[:9])) + (", …" if len(unused) > 9 else "")
    return replace(table, notes=[f"other variables: {listed}"] if unused else [])
