import pytest

from papers.pyramids import SECTIONS
from papers.setting import holds_when_small


@pytest.mark.parametrize("name", SECTIONS)
def test_the_small_version_holds(name, tmp_path):
    holds_when_small(SECTIONS[name], tmp_path)
