"""Keeping an import from replacing or doubling what a case already has."""

from pathlib import Path

from kerbwork._base.faults import Fault, InputError
from kerbwork._base.files import read_bytes
from kerbwork._base.mentions import mention
from kerbwork._base.text import comma_list, phrase
from kerbwork._tables.case import find_tables


def refuse_clashes(folder: Path, files: dict[str, str], overwrite: bool) -> None:
    present = find_tables(folder)
    paths = [path for name in files for path, _ in present.get(Path(name).stem, ())]
    faults = []
    if others := [path.name for path in paths if path.name not in files]:
        cause = phrase("the import would write a second copy of {}", comma_list(others))
        faults.append(Fault(str(folder), cause, "Move that away, or choose another folder"))
    changed = [p.name for p in paths if p.name in files and read_bytes(p) != files[p.name].encode()]
    if changed and not overwrite:
        cause = phrase("the import would replace {}", comma_list(changed))
        remedy = phrase("Choose another folder, or add {}", mention("overwrite", True))
        faults.append(Fault(str(folder), cause, remedy))
    if faults:
        raise InputError(*faults)
