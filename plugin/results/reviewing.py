"""The engine's questions to a finished run, as background work."""

from typing import Any

from ..background.runner import Request, Work


def reviewing(name: str, *arguments: Any) -> Work:
    """Return a function of ``engine.reviewing`` as work, without importing that on this thread."""

    def work(request: Request) -> Any:
        from ...engine import reviewing

        return getattr(reviewing, name)(*arguments, request.progress)

    return work
