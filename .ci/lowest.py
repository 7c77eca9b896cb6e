"""Print pip constraints that hold each dependency at the lower bound that pyproject.toml gives it."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8"))
for requirement in project["project"]["dependencies"]:
    bound = re.match(r"([\w.-]+).*?>=\s*([\w.]+)", requirement)
    if not bound:
        raise SystemExit(f"pyproject.toml: {requirement} has no lower bound.")
    print(f"{bound[1]}=={bound[2]}")
