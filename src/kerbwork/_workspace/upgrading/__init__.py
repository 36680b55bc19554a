"""Bring a case of workspace format 1, or a new folder of plain files, to the present format."""
