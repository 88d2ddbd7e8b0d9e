"""The plugin's background work, at its awkward moments."""

import errno
import threading
import time
from pathlib import Path

import pytest

pytest.importorskip("qgis")

from terraloom.engine.jit.numba_versions import WAY_OUT, UnusableNumba
from terraloom.plugin.background.runner import Runner
from terraloom.plugin.background.shutdown import Unloading
from terraloom.plugin.packages import readiness
from terraloom.plugin.packages.findings import Findings

pytestmark = pytest.mark.usefixtures("qgis_app")


def test_an_install_ends_in_its_verdict_with_no_further_task(monkeypatch, qtbot):
    started = []
    monkeypatch.setattr(readiness, "start", started.append)
    monkeypatch.setattr(readiness, "find", lambda _: Findings([], ["SciPy: it is broken."]))
    ready = readiness.Readiness()
    qtbot.waitUntil(lambda: not ready.busy, timeout=60_000)
    ready.banner.text.clear()
    ready.install()
    ready.task.finished(ready.task.run())
    qtbot.waitUntil(lambda: not ready.busy, timeout=60_000)
    assert [type(task).__name__ for task in started] == ["InstallTask"]
    assert ready.banner.text.text() == "SciPy: it is broken."


def test_a_numba_that_fails_to_compile_is_shown_with_the_way_out(monkeypatch, qtbot):
    def fail():
        raise UnusableNumba(f"Numba: version 9 cannot compile the engine. {WAY_OUT}")

    monkeypatch.setattr(readiness, "_compile_default_methods", fail)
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
    Runner().start(compile_kernels, faults.append)
    assert begun.wait(120)
    workers[0].join()
    assert not faults


def endless(begun, stopped):
    def work(request):
        begun.set()
        try:
            while True:
                request.progress(0.5)
                time.sleep(0.01)
        finally:
            time.sleep(0.1)
            stopped.set()

    return work


def test_newer_work_stops_the_older_of_its_key_and_then_takes_its_turn(qtbot):
    runner, answers, begun, stopped = Runner(), [], threading.Event(), threading.Event()
    runner.start(endless(begun, stopped), answers.append, "map")
    assert begun.wait(120)
    runner.start(lambda _: "beside it", answers.append, "plot")
    qtbot.waitUntil(lambda: answers == ["beside it"])
    assert runner.has("map")
    runner.start(lambda _: stopped.is_set(), answers.append, "map")
    qtbot.waitUntil(lambda: not runner.busy)
    assert answers == ["beside it", True]


def test_answers_arrive_in_order_on_the_main_thread_unless_cancelled(qtbot):
    runner, answers, sent = Runner(), [], threading.Event()

    def work(request):
        request.answer("coarse")
        sent.set()
        return "fine"

    runner.start(work, answers.append)
    assert sent.wait(120)
    runner.start(work, lambda answer: answers.append((answer, threading.current_thread())))
    qtbot.waitUntil(lambda: not runner.busy)
    assert answers == [("coarse", threading.main_thread()), ("fine", threading.main_thread())]


def test_listed_work_can_be_cancelled_from_the_list_of_tasks(qgis_app, qtbot):
    runner, begun, stopped = Runner(), threading.Event(), threading.Event()
    runner.start(endless(begun, stopped), print, title="Exporting", listed=True)
    qtbot.waitUntil(begun.is_set, timeout=60_000)
    (task,) = qgis_app.taskManager().activeTasks()
    assert task.description() == "Terraloom: Exporting"
    qgis_app.taskManager().cancelAll()
    assert not runner.busy
    qtbot.waitUntil(lambda: stopped.is_set() and not qgis_app.taskManager().countActiveTasks())


@pytest.mark.parametrize(
    ("error", "words", "is_our_fault"),
    [
        (OSError(errno.ENOSPC, "No space left"), "maps: No space left. Free some space", False),
        (MemoryError(), "The run needs more memory", False),
        (KeyError("x"), "Terraloom failed: KeyError('x').", True),
    ],
)
def test_a_failure_arrives_in_words(qtbot, error, words, is_our_fault):
    def work(_):
        raise error

    runner = Runner()
    with qtbot.waitSignal(runner.failed, timeout=60_000) as caught:
        runner.start(work, print, folder=Path("maps"))
    assert caught.args[0].text.startswith(words)
    assert bool(caught.args[0].traceback) == is_our_fault
    assert not runner.busy
