"""Filling in which variable of a .mat, .m or .npz file holds the values, and which are its axes."""

from typing import Any

import numpy as np

from srmtool.config.schema import Config
from srmtool.config.sources import DataFile
from srmtool.data.files.variables import Variables
from srmtool.data.reading import AXIS_KEYS, VALUES, matrix_roles
from srmtool.data.source import Source
from srmtool.guess.header import Header, read_header, spaced_titles
from srmtool.guess.plausible import check_held
from srmtool.guess.survey import Survey
from srmtool.guess.titles import parse_title, role_of
from srmtool.guess.units import fill_axis_unit
from srmtool.support.arrays import Array
from srmtool.support.messages import printable


def survey_variables(source: Source, keys: DataFile, config: Config) -> Survey:
    variables = source.variables(keys)
    variable = keys.variable or _find_values(variables, keys)
    values = variables.named("variable", variable)
    is_map = values.ndim > 1 and keys.quantity in VALUES and (not keys.columns or keys.layout == "matrix")
    axes = _find_axes(variables, variable, keys) if is_map and keys.layout != "long" else {}
    found: dict[str, Any] = {"variable": variable} | {AXIS_KEYS[role]: axis for role, axis in axes.items()}
    if (
        values.ndim == 3
        or keys.layout == "grid"
        or any(variables.arrays[axis].ndim > 1 for axis in axes.values())
    ):
        found |= {"layout": "grid"} | ({"layers": keys.layers} if values.ndim == 3 else {})
        if keys.current_a and len(axes) < 2 and not keys.currents:
            found["currents"] = [keys.current_a]
    filled = keys.model_copy(update=found)
    table, (level, held) = source.table(filled), matrix_roles(filled)
    left, right = table.first_column, table.first_column + table.numbers.shape[1] - 1
    used = variables.like(variable) if values.ndim == 1 else [variable, *axes.values()]
    width = len(used) if values.ndim == 1 else values.shape[1] if "layout" not in found else 0
    # A comment in a script may title a matrix's columns.
    header = read_header([spaced_titles(text, width) for text in variables.texts], width, width)
    if values.ndim == 1 or sum(bool(parse_title(title).named) for title in header.titles) < 2:
        titles = [f"{key} {variables.remarks.get(key, '')}".strip() for key in used] * (values.ndim == 1)
        header = Header(titles or [""] * (left + table.numbers.shape[1]), [], variables.texts)
    scalars = [f"{key} = {array:.12g}" for key, array in variables.arrays.items() if array.ndim == 0]
    header = Header(header.titles[left - 1 : right], [], header.headings + scalars)
    survey = Survey(table, keys, config, header, found)
    if values.ndim > 1:
        survey.names = {role: title_of(variables, key) for role, key in (axes | {held: variable}).items()}
    if is_map and len(survey.names[held]) > 1:
        check_held(survey, role_of_variable(variables, variable), values)
    for column, kind in enumerate(("angle", level, held) if "layout" in found else ()):
        fill_axis_unit(survey, kind, table.numbers[:, column])
    return survey


def title_of(variables: Variables, variable: str) -> str:
    """Of 'flux.angle' only the last part counts, but of 'flux.data' both."""
    last = variable.rpartition(".")[2]
    return f"{last if role_of(last) else variable} {variables.remarks.get(variable, '')}".strip()


def role_of_variable(variables: Variables, variable: str) -> str | None:
    return role_of(variable.rpartition(".")[2]) or role_of(variable) or role_of(title_of(variables, variable))


def _is_meshgrid(array: Array) -> bool:
    return array.ndim > 1 and bool(array.any()) and not all(np.diff(array, axis=one).any() for one in (0, 1))


def _find_values(variables: Variables, keys: DataFile) -> str:
    """Return the matrix of values, or else one of the vectors that make a table."""
    arrays, roles = variables.arrays, {key: role_of_variable(variables, key) for key in variables.arrays}
    matrices = [key for key, array in arrays.items() if array.ndim in (2, 3)]
    vectors = sorted((key for key in arrays if arrays[key].ndim == 1), key=lambda key: -len(arrays[key]))
    # A meshgrid of flux is an axis, of a table of currents.
    named = [key for key in matrices if roles[key] == keys.quantity and not _is_meshgrid(arrays[key])]
    unnamed = [key for key in matrices if roles[key] not in ("angle", "current", keys.quantity)]
    candidates = named or unnamed or [key for key in matrices if roles[key] == "current"] or matrices
    if len(candidates) > 1:
        variables.refuse("it holds several matrices.", "Choose one with variable.")
    is_recording = keys.quantity == "pulse" and {"time", "voltage"} <= {roles[key] for key in vectors}
    if candidates and not is_recording:
        return candidates[0]
    columns = variables.like(vectors[0]) if vectors else []
    # Nameless vectors are not the data, where those with names cannot be read.
    is_nameless = not any(map(roles.get, columns)) and not keys.columns
    if len(columns) < 2 or (is_nameless and any(map(role_of, variables.others))):
        variables.refuse("no table can be made of it.", "Save plain numbers: equal vectors, or a matrix.")
    return columns[0]


def _find_axes(variables: Variables, variable: str, keys: DataFile) -> dict[str, str]:
    """Return, by role, the variables that are the matrix's axes."""
    arrays, shape = variables.arrays, variables.arrays[variable].shape
    shapes = [shape, shape[:2], *((length,) for length in shape)]
    fitting = [key for key in arrays if key != variable and arrays[key].shape in shapes]
    holds_current = role_of_variable(variables, variable) == "current" and not keys.matrix_values
    level = "flux" if keys.quantity == "flux" and holds_current else matrix_roles(keys)[0]
    axes: dict[str, str] = {}
    lacking = {}
    for role in ("angle", level):
        given = getattr(keys, AXIS_KEYS[role])
        found = [key for key in fitting if role_of_variable(variables, key) == role]
        found = found or [key for key in fitting if role in parse_title(key).hints and arrays[key].ndim == 1]
        found = [key for key in found if len(found) == 1 or arrays[key].ndim == 1] or found
        if isinstance(given, str) or (given is None and len(found) == 1):
            variables.named(AXIS_KEYS[role], axes.setdefault(role, given or found[0]))
        elif given is None and not (role == "current" and keys.current_a):
            lacking[role] = found
    is_unclear = len(shape) == 3 or any(_is_meshgrid(arrays[key]) for key in fitting)
    for role, found in lacking.items():
        is_computed = role in map(role_of, variables.others)
        if found or is_unclear or is_computed or (axes and set(fitting) - set(axes.values())):
            remedy = f"Set {AXIS_KEYS[role]} to {'' if is_computed else 'its name, or to '}its values."
            variables.refuse(
                f"it is not clear which variable is the {role} of {printable(variable)}.", remedy
            )
    return axes
