import pytest

from papers.indirect_data import SECTIONS
from papers.setting import holds_when_small


@pytest.mark.parametrize("name", SECTIONS)
def test_the_papers_claims_hold_at_a_small_size(name, tmp_path):
    holds_when_small(SECTIONS[name], tmp_path)
