"""Print, as constraints for pip, the lowest version of each dependency that the package accepts."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads(Path("pyproject.toml").read_text("utf-8"))["project"]
for requirement in (*project["dependencies"], *project["optional-dependencies"]["dask"]):
    if found := re.match(r"([\w.-]+)(?:\[.*\])?>=([0-9.]+)", requirement):
        print(f"{found[1]}=={found[2]}")
