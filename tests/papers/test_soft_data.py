import pytest

from papers.setting import holds_when_small
from papers.soft_data import SECTIONS


@pytest.mark.parametrize("name", SECTIONS)
def test_the_papers_claims_hold_at_a_small_size(name, tmp_path):
    holds_when_small(SECTIONS[name], tmp_path)
