"""Print the lowest version of each dependency that pyproject.toml allows, as a requirements file."""

import sys
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text(encoding="utf-8"))["project"]
for requirement in project["dependencies"]:
    if ">=" not in requirement:
        sys.exit(f"{requirement} has no lowest version in pyproject.toml. Give it one with >=.")
    print(requirement.replace(">=", "=="))
