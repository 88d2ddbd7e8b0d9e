"""The plugin's background work, at its awkward moments."""

import threading

import pytest

pytest.importorskip("qgis")

from terraloom.plugin import install_task, readiness
from terraloom.plugin.latest import Latest
from terraloom.plugin.shutdown import Unloading

pytestmark = pytest.mark.usefixtures("qgis_app")


def test_an_install_ends_in_its_verdict_with_no_further_task(monkeypatch):
    started = []
    monkeypatch.setattr(readiness, "start", started.append)
    monkeypatch.setattr(install_task, "install", lambda *_: None)
    monkeypatch.setattr(install_task, "broken", lambda: ["Numba: it is broken."])
    ready = readiness.Readiness()
    ready.task = None  # as after the first check
    ready.install()
    ready.task.finished(ready.task.run())
    assert [type(task).__name__ for task in started] == ["ImportTask", "InstallTask"]
    assert ready.task is None and ready.banner.text.text() == "Numba: it is broken."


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
