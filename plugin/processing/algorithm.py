"""What the algorithms share: help, progress, Cancel, and errors as messages."""

import html
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingException,
    QgsProcessingParameterDefinition,
)

from ...engine.errors import Cancelled, InputError, suggestion
from ...engine.jit.numba_versions import UnusableNumba
from ...ui.translation import tr
from ..background.shutdown import Unloading, stoppable

Values = dict[str, Any]
Result = TypeVar("Result")
AUTOMATIC = "automatic"
LOG_SECONDS = 2.0  # between lines such as "Realisation 7 of 1000", which would flood the log


class Progress:
    """Passes the engine's progress to Processing, and Cancel back."""

    def __init__(self, feedback: Any) -> None:
        self.feedback, self._activity, self._logged = feedback, "", 0.0

    def report(self, fraction: float, activity: str = "") -> None:
        if self.feedback.isCanceled():
            raise Cancelled
        self.feedback.setProgress(100 * fraction)
        same_kind = activity.split()[:1] == self._activity.split()[:1]
        too_soon = same_kind and time.monotonic() - self._logged < LOG_SECONDS
        if activity and activity != self._activity and not too_soon:
            self._activity, self._logged = activity, time.monotonic()
            self.feedback.setProgressText(activity)

    def awaited(self, step: Callable[[], Result], activity: str) -> Result:
        """Return the result of a step that cannot be interrupted, or abandon it on a cancel."""
        from ...engine.monitor import Monitor

        return Monitor(self.report).waiting_for(step, activity)


class Algorithm(QgsProcessingAlgorithm):
    """The base of all algorithms: ``prepare_work`` may read layers, and ``work`` may not.

    ``work`` runs on another thread.
    """

    ID: str

    def __init__(self) -> None:
        super().__init__()
        self.destination = Path()  # for messages about the disk
        self._refusal: InputError | None = None

    def name(self) -> str:
        return self.ID

    def createInstance(self) -> "Algorithm":
        return type(self)()

    def tags(self) -> list[str]:
        return tr("geostatistics,multiple-point,training image,simulation,uncertainty").split(",")

    def shortHelpString(self) -> str:
        return "".join(f"<p>{html.escape(text, False)}</p>" for text in self.paragraphs())

    def shortDescription(self) -> str:
        return self.paragraphs()[0]

    def paragraphs(self) -> list[str]:
        raise NotImplementedError

    def prepare_work(self, values: Values, context: Any) -> None:
        raise NotImplementedError

    def work(self, progress: Progress) -> Values:
        raise NotImplementedError

    def obstacle(self) -> str | None:
        """Return what this QGIS lacks for the work."""
        from ..packages.dependencies import missing_packages

        return missing_packages(by_hand=True)

    def place_output(self, values: Values, context: Any) -> None:
        """Set ``destination``, where ``prepare_work`` has not."""

    def add(self, parameter: Any, help_text: str, advanced: bool = False) -> None:
        parameter.setHelp(help_text)
        if advanced:
            flag = QgsProcessingParameterDefinition.Flag.FlagAdvanced
            parameter.setFlags(parameter.flags() | flag)
        self.addParameter(parameter)

    def is_given(self, values: Values, name: str) -> bool:
        value = values.get(name)
        return not (value is None or value == "" or (hasattr(value, "isNull") and value.isNull()))

    def choice(self, values: Values, name: str, context: Any) -> str:
        """Return one of a parameter's words. QGIS would take a wrong one for the default."""
        words = self.parameterDefinition(name).options()
        word = self.parameterAsString(values, name, context) or words[0]
        if word not in words:
            message = tr("{}: it cannot be '{}'. {}")
            raise InputError(message.format(name, word, suggestion(word, words)))
        return str(word)

    def prepareAlgorithm(self, values: Values, context: Any, feedback: Any) -> bool:
        try:
            self.prepare_work(values, context)
        except InputError as error:
            self._refusal = error  # raised here, a model would show no message
        return True

    def processAlgorithm(self, values: Values, context: Any, feedback: Any) -> Values:
        with stoppable(feedback), self._errors_as_messages():
            if self._refusal is not None:
                raise self._refusal
            if problem := self.obstacle():
                raise InputError(problem)
            self.place_output(values, context)
            return self.work(Progress(feedback))

    def cancelled_message(self) -> str:
        return tr("Cancelled.")

    @contextmanager
    def _errors_as_messages(self) -> Iterator[None]:
        try:
            yield
        except (Cancelled, Unloading):
            raise QgsProcessingException(self.cancelled_message()) from None
        except (InputError, OSError, MemoryError, UnusableNumba) as error:
            from ..background.failures import failure_of

            raise QgsProcessingException(failure_of(error, self.destination).text) from None


class RasterAlgorithm(Algorithm):
    """An algorithm whose ``OUTPUT`` is a GeoTIFF."""

    def place_output(self, values: Values, context: Any) -> None:
        """Set ``destination`` here: QGIS only opens a layer whose path the work's context gave."""
        path = Path(self.parameterAsOutputLayer(values, "OUTPUT", context))
        if path.suffix.lower() not in (".tif", ".tiff"):
            message = tr("{}: the result is a GeoTIFF. Give a name that ends in .tif.")
            raise InputError(message.format(path.name))
        self.destination = path
