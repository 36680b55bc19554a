"""Merge two sets of edits to one table."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from kerbwork._workspace.editing.merging import MergeConflictError, merge_tables


def table(*lines):
    """Return the cells of some lines of CSV."""
    return [line.split(",") for line in lines]


BASE = table("id,a,b", "x,1,1", "y,2,2", "z,3,3")


@given(
    st.lists(st.tuples(st.booleans(), st.sampled_from(["keep", "edit", "drop", "add"])), max_size=8)
)
def test_edits_of_different_rows_are_all_kept(edits):
    def edited(sides):
        rows = [["id", "value"]]
        for number, (side, edit) in enumerate(edits):
            edit = edit if side in sides else "keep"
            if edit != "drop":
                rows.append([f"r{number}", "new" if edit == "edit" else "old"])
            if edit == "add":
                rows.append([f"added {number}", "new"])
        return rows

    result = merge_tables(edited([]), edited([True]), edited([False]))
    assert sorted(result) == sorted(edited([True, False]))


def test_a_new_column_and_an_edit_of_another_cell_are_both_kept():
    ours = table("id,a,b,c", "x,1,1,9", "y,2,2,", "z,3,3,")
    theirs = table("id,a,b", "x,7,1", "y,2,2", "z,3,3")
    assert merge_tables(BASE, ours, theirs) == table("id,a,b,c", "x,7,1,9", "y,2,2,", "z,3,3,")


@pytest.mark.parametrize("theirs", [["x,1,1", "y,8,2", "z,3,3"], ["x,1,1", "z,3,3"]])
def test_a_cell_that_the_other_has_changed_or_removed_is_a_clash(theirs):
    with pytest.raises(MergeConflictError, match="y, 2, 2"):
        merge_tables(BASE, table("id,a,b", "x,1,1", "y,7,2", "z,3,3"), table("id,a,b", *theirs))


def test_two_new_rows_for_one_officer_and_date_are_a_clash():
    base = table("officer,start,date", "ana,09:00,")
    ours, theirs = (base + table(f"ana,{start},2026-03-04") for start in ("10:00", "11:00"))
    with pytest.raises(MergeConflictError, match="ana, 2026-03-04"):
        merge_tables(base, ours, theirs)


def test_an_edit_to_a_removed_row_does_not_land_on_its_neighbour():
    base = table("officer,start,end,weekdays", "ana,08:00,11:00,", "ana,14:00,17:00,")
    theirs = table("officer,start,end,weekdays", "ana,14:00,18:00,")
    ours = table("officer,start,end,weekdays", "ana,08:00,11:00,Mo", "ana,14:00,17:00,")
    with pytest.raises(MergeConflictError, match="ana, 08:00"):
        merge_tables(base, ours, theirs)


def test_two_different_new_rows_with_one_id_clash():
    with pytest.raises(MergeConflictError, match="new"):
        merge_tables(BASE, BASE + table("new,1,1"), BASE + table("new,2,2"))


@given(
    st.permutations(range(4)), st.integers(0, 3), st.sampled_from([[], ["r{},new"]]), st.booleans()
)
def test_an_edit_follows_a_row_that_the_other_side_has_moved(order, target, replacement, is_ours):
    def rows(numbers, is_edited):
        lines = ["id,value"]
        for number in numbers:
            patterns = replacement if is_edited and number == target else ["r{},old"]
            lines += [pattern.format(number) for pattern in patterns]
        return table(*lines)

    sides = [rows(range(4), is_edited=True), rows(order, is_edited=False)]
    ours, theirs = sides if is_ours else reversed(sides)
    assert merge_tables(rows(range(4), is_edited=False), ours, theirs) == rows(
        order, is_edited=True
    )


def test_a_dated_row_is_taken_back_after_its_neighbour_was_saved_again():
    header = "officer,start,date"
    ana = "ana,09:30,2026-03-04"
    rui = "rui,09:30,2026-03-04"
    merged = merge_tables(table(header, ana, rui), table(header, ana), table(header, rui, ana))
    assert merged == table(header, ana)
