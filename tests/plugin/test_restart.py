"""What QGIS remembers of the dock from one day to the next."""

from support.scenarios import Profile


def test_the_dock_reopens_if_it_was_left_open(tmp_path):
    profile = Profile(tmp_path)
    assert [profile.play("restart")["open_at_start"] for _ in range(3)] == [False, True, False]
