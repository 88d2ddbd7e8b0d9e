"""The plugin's background work, at its awkward moments."""

import threading

import pytest

pytest.importorskip("qgis")

from terraloom.engine.jit.numba_versions import WAY_OUT, UnusableNumba
from terraloom.plugin.background.latest_request import Latest
from terraloom.plugin.background.shutdown import Unloading
from terraloom.plugin.packages import readiness
from terraloom.plugin.packages.findings import Findings

pytestmark = pytest.mark.usefixtures("qgis_app")


def test_an_install_ends_in_its_verdict_with_no_further_task(monkeypatch, qtbot):
    started = []
    monkeypatch.setattr(readiness, "start", started.append)
    monkeypatch.setattr(readiness, "find", lambda _: Findings([], ["SciPy: it is broken."]))
    ready = readiness.Readiness()
    qtbot.waitUntil(lambda: ready.task is None, timeout=60_000)
    ready.banner.text.clear()
    ready.install()
    ready.task.finished(ready.task.run())
    qtbot.waitUntil(lambda: ready.task is None, timeout=60_000)
    assert [type(task).__name__ for task in started] == ["InstallTask"]
    assert ready.banner.text.text() == "SciPy: it is broken."


def test_a_numba_that_fails_to_compile_is_shown_with_the_way_out(monkeypatch, qtbot):
    def fail():
        raise UnusableNumba(f"Numba: version 9 cannot compile the engine. {WAY_OUT}")

    monkeypatch.setattr(readiness, "_compile_default_method", fail)
    ready = readiness.Readiness()
    qtbot.waitUntil(ready.banner.python_button.isVisible, timeout=60_000)
    assert ready.banner.text.text().startswith("Numba: version 9 cannot compile the engine. Update")
    ready.banner.hide()


def test_a_preview_whose_compiling_is_ended_by_an_unload_leaves_no_traceback(monkeypatch):
    faults, workers, begun = [], [], threading.Event()

    def compile_kernels(_):
        workers.append(threading.current_thread())
        begun.set()
        raise Unloading

    monkeypatch.setattr(threading, "excepthook", faults.append)
    Latest().ask(compile_kernels)
    assert begun.wait(120)
    workers[0].join()
    assert not faults
