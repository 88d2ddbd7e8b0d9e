import pytest

from papers.setting import holds_when_small
from papers.soft_data import SECTIONS

MISSES = {"soft_snesim": pytest.mark.xfail(reason="see docs/papers/soft-data.md", strict=False)}


@pytest.mark.parametrize("name", [pytest.param(n, marks=MISSES.get(n, ())) for n in SECTIONS])
def test_the_papers_claims_hold_at_a_small_size(name, tmp_path):
    holds_when_small(SECTIONS[name], tmp_path)
