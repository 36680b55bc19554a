"""Keep an import from replacing or duplicating a table that a case already has."""

from pathlib import Path

from kerbwork._base.faults import Fault, InputError
from kerbwork._base.files import read_bytes
from kerbwork._base.mentions import mention
from kerbwork._base.text import comma_list, phrase
from kerbwork._tables.case import find_tables


def check_no_clashes(folder: Path, files: dict[str, str], overwrite: bool) -> None:
    """Raise `InputError` if writing `files`, which maps names to text, would clash with a table.

    A table that the folder holds under another file name is always a clash. A file of the same
    name is a clash only if its text would change and `overwrite` is false.
    """
    tables = find_tables(folder)
    existing = [path for name in files for path, _ in tables.get(Path(name).stem, ())]
    faults = []
    duplicated = [path.name for path in existing if path.name not in files]
    if duplicated:
        cause = phrase("the import would write a second copy of {}", comma_list(duplicated))
        faults.append(Fault(str(folder), cause, "Move that away, or choose another folder"))
    changed = [
        path.name
        for path in existing
        if path.name in files and read_bytes(path) != files[path.name].encode()
    ]
    if changed and not overwrite:
        cause = phrase("the import would replace {}", comma_list(changed))
        remedy = phrase("Choose another folder, or add {}", mention("overwrite", True))
        faults.append(Fault(str(folder), cause, remedy))
    if faults:
        raise InputError(*faults)
