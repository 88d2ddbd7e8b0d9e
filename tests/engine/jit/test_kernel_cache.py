"""The cache of compiled kernels, when it is damaged or cannot be written."""

import runpy
import shutil

import pytest

from terraloom.engine.jit import compiling

SOURCE = (
    "from terraloom.engine.jit.compiling import kernel\n@kernel\ndef twice(x):\n    return 2 * x\n"
)


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Return a function that loads a kernel afresh from a folder of its own, as a new run would."""
    monkeypatch.setenv("TERRALOOM_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(compiling, "cache_folder", compiling.cache_folder.__wrapped__)
    (path := tmp_path / "plugin/small.py").parent.mkdir()
    path.write_text(SOURCE)
    return lambda: runpy.run_path(str(path), run_name="__main__")["twice"]


def came_from_the_cache(twice):
    assert twice(21) == 42
    return bool(twice.stats.cache_hits)


DAMAGE = {
    "empty": lambda data: b"",
    "cut short": lambda data: data[: len(data) // 2],
    "text": lambda data: b"not a cache\n",
    "a hole of zeros": lambda data: data[:100] + bytes(400) + data[500:],
}


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_file_is_replaced(load, tmp_path, suffix, damage):
    assert not came_from_the_cache(load())
    (path,) = tmp_path.rglob(f"*.{suffix}")
    path.write_bytes(DAMAGE[damage](path.read_bytes()))
    assert [came_from_the_cache(load()), came_from_the_cache(load())] == [False, True]


def test_nothing_is_written_beside_the_source(load, tmp_path):
    assert [came_from_the_cache(load()), came_from_the_cache(load())] == [False, True]
    assert [path.name for path in (tmp_path / "plugin").iterdir()] == ["small.py"]


@pytest.mark.parametrize("blocked", [["cache"], ["cache", "plugin/__pycache__", "home"]])
def test_with_nowhere_to_write_kernels_still_compile(load, tmp_path, monkeypatch, blocked):
    """A file in a folder's place stops even root, whom permissions do not."""
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home"))
    for name in blocked:
        (tmp_path / name).touch()
    assert not came_from_the_cache(load()) and not compiling.is_cached("direct")
    assert not list(tmp_path.rglob("*.nbc"))


def test_a_cache_that_is_lost_during_a_run_does_not_stop_it(load, tmp_path):
    twice = load()
    shutil.rmtree(tmp_path / "cache")
    (tmp_path / "cache").touch()
    assert twice(21) == 42
