"""`srmtool field`."""

import json as json_text
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from srmtool.cli.console import (
    ConfigPath,
    JsonPath,
    ModelPath,
    Quiet,
    Strict,
    open_project,
    output_option,
    say,
)
from srmtool.support.errors import InputError
from srmtool.support.files import write_files
from srmtool.support.messages import count, printable

if TYPE_CHECKING:
    from srmtool.field.study import Study

_LIBRARIES = ("netgen", "qdldl", "skfem")


def field(
    config: ConfigPath,
    output: Annotated[Path | None, output_option("FILE", "The CSV to write.")] = None,
    points: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Solve these angles and currents, not the maps.")
    ] = None,
    check: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Put the table that `export` wrote through the field.")
    ] = None,
    drawing: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The cross-section, as PNG, SVG or PDF. Default: beside the maps."),
    ] = None,
    model: ModelPath = None,
    json: JsonPath = None,
    jobs: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Processes. Default: one a core.")
    ] = None,
    strict: Strict = False,
    quiet: Quiet = False,
) -> None:
    """Solve the magnetic field of the config's geometry, with all coils on."""
    if not (output or check or drawing) or (points and not output):
        raise InputError("there is nothing to write.\nGive -o FILE for data, --drawing FILE, or --check DIR.")
    if (model or json) and not check:
        raise InputError("--model and --json are for --check.\nAdd --check DIR, or leave them out.")
    study = _open_study(config, jobs)
    say(study.describe())
    if output and points:
        _solve_points(study, points, output)
    elif output and not drawing and (output.is_file() or not output.exists()):
        drawing = output.with_name(f"{output.stem}_section.png")
    if drawing:  # before the maps, so that it can be looked at while they are solved
        _draw(study, drawing)
    if output and not points:
        text, content = study.solve_maps()
        write_files([(output, text)], study.inputs)
        say(f"wrote {printable(output)}: {content}", study.advice(output))
    if check:
        _check(study, check, model, json)


def _open_study(path: Path, jobs: int | None) -> "Study":
    from srmtool.config.load import read_toml, validate
    from srmtool.config.schema import FieldConfig

    config = validate(FieldConfig, *read_toml(path), printable(path))
    if missing := [name for name in _LIBRARIES if not find_spec(name)]:
        raise InputError(
            f"`srmtool field` needs libraries that are not installed: {', '.join(missing)}.\n"
            'Run: pip install "srmtool[field]"'
        )
    from srmtool.field.study import Study

    return Study(config, path, jobs)


def _solve_points(study: "Study", path: Path, output: Path) -> None:
    from srmtool.field.points import read_points

    points = read_points(path, study.machine.teeth, study.machine.coils)
    write_files([(output, study.solve_points(points))], [*study.inputs, path])
    say(f"wrote {printable(output)}: {count(len(points.angles), 'point')}", study.advice(output))


def _draw(study: "Study", path: Path) -> None:
    from srmtool.field.drawing import FORMATS, draw

    if (file_format := path.suffix.lower().lstrip(".")) not in FORMATS:
        raise InputError(
            f"{printable(path)}: a drawing has no such format.\nEnd its name in .png, .svg or .pdf."
        )
    picture = draw(study.machine, study.config.motor.name, study.top_current, file_format)
    write_files([(path, picture)], study.inputs)
    say(f"wrote {printable(path)}: the cross-section, to check the dimensions by")


def _check(study: "Study", directory: Path, model: Path | None, json: Path | None) -> None:
    from srmtool.field.check import check_table
    from srmtool.verify.on_disk import read_export

    motor = study.config.motor
    found = read_export(directory, motor.name)
    if found.firmware.coils != motor.coils:
        raise InputError(
            f"{printable(found.header)}: this table is for {found.firmware.coils} coils, and the motor has "
            f"{motor.coils}.\nExport it again."
        )
    project = open_project(study.path, model)
    result = check_table(study.machine, project.planner.judge(found.firmware), study.processes)
    if json:
        text = json_text.dumps({"loads": result.summary()}, indent=2) + "\n"
        write_files([(json, text)], [*study.inputs, *project.inputs, found.header])
    say(result.describe())
