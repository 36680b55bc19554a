"""Open a case whose tables are frames in memory, and read them as files are read."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from kerbwork._base.text import phrase
from kerbwork._tables.case import Case, OptionsT, TableLocation
from kerbwork._tables.files.frames import Frame
from kerbwork._tables.files.grids import Grid
from kerbwork._tables.schema import Schema

CASE_NAME = "tables"
SETTINGS_KEY = "settings"


class CaseInMemory(Case[OptionsT]):
    """A `CaseInMemory` has no folder, and so no files and no stored records."""

    def __init__(
        self,
        frames: Mapping[str, Frame],
        settings: Mapping[str, object],
        defaults: OptionsT,
        **flags: object,
    ) -> None:
        """Take the frames by their tables' names, and what a settings file would hold."""
        self._frames = frames
        self._own_settings = settings
        super().__init__(CASE_NAME, defaults, False, **flags)

    @property
    def name(self) -> str:
        """Return what titles call the case."""
        return CASE_NAME

    @property
    def files(self) -> list[Path]:
        """Return an empty list, since no file is read."""
        return []

    @property
    def stored_records(self) -> None:
        """Return None, since there is no database."""
        return None

    def _find_tables(self) -> dict[str, list[TableLocation]]:
        return {table: [(self.path, frame.name)] for table, frame in self._frames.items()}

    def _read_own_settings(self, is_new: bool) -> tuple[Mapping[str, object], str]:
        return self._own_settings, SETTINGS_KEY

    def _holder_of(self, schema: Schema[Any]) -> str:
        return phrase("a table under the key {}", schema.name)

    def _read_grid(self, name: str) -> Grid:
        return self._frames[name].grid()
