"""Resume and the scheduler setting, in the real QGIS and on a real cluster."""

from contextlib import closing

from numpy.testing import assert_array_equal

from support.cluster import LoopbackCluster
from support.images import smooth_field
from support.project import read_tiff, write_tiff
from support.scenarios import Profile
from terraloom.engine import load_job, simulate


def test_a_run_on_a_cluster_is_cancelled_and_resumed(tmp_path):
    write_tiff(tmp_path / "image.tif", smooth_field((50, 60)))
    with closing(LoopbackCluster(tmp_path)) as cluster:
        worker = cluster.add_worker()
        (tmp_path / "address").write_text(cluster.address)
        seen = Profile(tmp_path).play("resuming")
    steps = [seen[name] for name in ("cancelled", "changed", "resumed")]
    assert [step["status"] for step in steps] == ["cancelled", "cancelled", "complete"], steps
    assert [step["offers_resume"] for step in steps] == [True, True, False]
    assert "have changed since this run began (seed)" in seen["changed"]["message"]
    assert "'forget'" in worker.log.read_text()  # the last thing that a run asks of a worker
    folder = tmp_path / "results/run_001"
    written = [read_tiff(path) for path in sorted(folder.glob("image/realisation_*.tif"))]
    assert len(written) == seen["wanted"]
    assert_array_equal(written, [r["image"] for r in simulate(load_job(folder / "job.toml"))])
