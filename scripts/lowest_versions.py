"""Print, as constraints for pip, the lowest version of each dependency that the package accepts."""

import re
import tomllib
from pathlib import Path

LOWER_BOUND = re.compile(r"(?P<name>[\w.-]+)(?:\[.*\])?>=(?P<version>[0-9.]+)")

project = tomllib.loads(Path("pyproject.toml").read_text("utf-8"))["project"]
for requirement in (*project["dependencies"], *project["optional-dependencies"]["dask"]):
    if bound := LOWER_BOUND.match(requirement):
        print(f"{bound['name']}=={bound['version']}")
