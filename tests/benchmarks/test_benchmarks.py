import numpy as np
import pytest

from benchmarks import measures, mpslib
from benchmarks.speed import standard_job
from benchmarks.textbook import textbook_realisation
from support.jobs import ensemble, semivariance
from terraloom.resources.images import channels


def test_the_textbook_sampler_and_the_engine_draw_alike():
    image = channels((120, 120))
    theirs = np.array(
        [textbook_realisation(image, True, (50, 50), 32, 0.02, 0.33, n) for n in range(12)]
    )
    ours = ensemble(standard_job(image, (50, 50), count=12))
    assert ours.mean() == pytest.approx(theirs.mean(), rel=0.2)
    assert semivariance(ours) == pytest.approx(semivariance(theirs), rel=0.2)


def test_a_missing_peer_skips_its_section(tmp_path, monkeypatch):
    monkeypatch.setattr(mpslib, "PROGRAMS", tmp_path)
    with pytest.raises(pytest.skip.Exception, match="mps_genesim is not in build/mpslib"):
        mpslib.mpslib_ensemble(standard_job(channels((40, 40))))


def test_blind_ends_are_those_inside_the_map():
    image = np.zeros((124, 124))
    image[20:28], image[50:58, :70], image[85:93, 30:90] = 1, 1, 1
    assert measures.blind_ends([image]) == 3
