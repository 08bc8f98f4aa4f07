"""Backends of others construct profiles, so the released fields keep their names and their order."""

from ir.profile import Profile


def test_a_field_that_no_pass_reads_keeps_its_place():
    by_position = Profile(40, 120, 4000, 2.0, False, True, False, False, 3)
    assert by_position == Profile(cheap_addressing=False, promote_cells=3)
