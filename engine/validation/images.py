"""The training images that are to be ranked, each as a job of its own."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Floats, as_numbers
from ..errors import InputError
from ..files.formats.sizes import check_image
from ..files.reading.sources import Source
from ..job.data import Origin
from ..job.job import Job
from ..job.variable import Variable

IMAGE, OWN = "training_image", "the job's image"


def jobs_by_image(job: Job, images: Any, warnings: list[str]) -> dict[str, Job]:
    """Return the job, and then the job with each other image, by the images' labels.

    An image that equals an earlier one is not listed again. One that equals the job's names it.
    """
    own = next((o.label for o in job.variables[0]._origins if o.key == IMAGE), OWN)
    labels, jobs = [str(own)], [job]
    for label, image in _labelled(images):
        other = _with_image(job, label, image, warnings)
        if _same_images(other, job):
            labels[0] = label if label not in labels else labels[0]
        elif not any(_same_images(other, earlier) for earlier in jobs):
            labels.append(f"{label} ({len(labels) + 1})" if label in labels else label)
            jobs.append(other)
    return dict(zip(labels, jobs, strict=True))


def _labelled(images: Any) -> list[tuple[str, Any]]:
    if isinstance(images, Mapping):
        return [(str(label), image) for label, image in images.items()]
    if not isinstance(images, list | tuple):
        raise InputError(
            "images: it is not a list. Give a list of paths or arrays, or a dictionary of them by "
            "name."
        )
    return [(_label(image, number), image) for number, image in enumerate(images, 1)]


def _label(image: Any, number: int) -> str:
    if isinstance(image, Source):
        return str(image.label)
    return str(image) if isinstance(image, str | Path) else f"image {number}"


def _with_image(job: Job, label: str, image: Any, warnings: list[str]) -> Job:
    if isinstance(image, str | Path):
        image = Source(label, Path(image))
    origin, variables = Origin(IMAGE, label, np.zeros(0, np.int64)), []
    arrays = [_values(job, variable, label, image, warnings) for variable in job.variables]
    try:
        for variable, values in zip(job.variables, arrays, strict=True):
            origins = [origin, *(other for other in variable._origins if other.key != IMAGE)]
            variables.append(replace(variable, training_image=values, _origins=origins))
        return replace(job, variables=variables)
    except InputError as error:
        if str(error).startswith(label):
            raise
        raise InputError(f"{label}: it does not suit the job. {error}") from None


def _values(job: Job, variable: Variable, label: str, image: Any, warnings: list[str]) -> Floats:
    """Return a variable's part of an image: the band or column of its name, or else its turn's."""
    is_named, axes, count = False, variable.training_image.ndim, len(job.variables)
    if isinstance(image, Source):
        raster = image.raster(variable.name, warnings)
        check_image(label, raster.values.size)
        values = raster.values[0] if len(raster.values) == 1 else raster.values
        is_named = len(raster.names) > 1 and values.ndim == axes
    else:
        values = as_numbers(image, label)
    if count > 1 and values.ndim == axes + 1 and len(values) == count:
        return np.asarray(values[job.variables.index(variable)])
    if count > 1 and not is_named:
        raise InputError.about(
            label, f"the job has {count} variables. Give an image with a band for each, in order."
        )
    if values.ndim > axes:
        raise InputError.about(
            label,
            f"it has {len(values)} bands or layers, and the job's image has one. Save the one "
            "that you mean as a raster of its own.",
        )
    return values


def _same_images(first: Job, second: Job) -> bool:
    pairs = zip(first.variables, second.variables, strict=True)
    return all(np.array_equal(a.training_image, b.training_image, equal_nan=True) for a, b in pairs)
