"""Keys as the lines of a config."""

from typing import Any

import tomli_w

_WIDTH = 100


def render_keys(keys: dict[str, Any]) -> str:
    """Return the lines of one table. A table among the keys stays on its line."""
    return "".join(f"{key} = {_inline(value)}\n" for key, value in keys.items())


def _inline(value: Any) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{key} = {_inline(member)}' for key, member in value.items())} }}"
    if not isinstance(value, list):
        text = tomli_w.dumps({"value": value}).removeprefix("value = ").rstrip("\n")
        return text.replace("\t", "\\t")  # a tab would not survive being pasted from a terminal
    members = list(map(_inline, value))
    if len(", ".join(members)) > _WIDTH and isinstance(value[0], dict):
        return "[\n" + "".join(f"    {member},\n" for member in members) + "]"
    return f"[{', '.join(members)}]"
