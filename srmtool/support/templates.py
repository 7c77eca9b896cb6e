"""Strict Jinja templates, kept in a `templates` folder beside the module that fills them."""

from functools import cache
from pathlib import Path

import jinja2


def render(module_file: str, template: str, /, **values: object) -> str:
    """Fill a template. Values are escaped in HTML templates and in no others."""
    return _environment(Path(module_file).with_name("templates")).get_template(template).render(values)


@cache
def _environment(folder: Path) -> jinja2.Environment:
    return jinja2.Environment(
        loader=jinja2.FileSystemLoader(folder),
        undefined=jinja2.StrictUndefined,
        autoescape=jinja2.select_autoescape(["html.j2"]),
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
