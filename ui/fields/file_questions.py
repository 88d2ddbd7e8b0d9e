"""Asking for what a job file would give as an option, where a file cannot be read without it."""

import re
from typing import Any

from ...engine.errors import InputError
from ..translation import tr

QUESTIONS = {
    "size": "Cells along x, y and any z, such as 100 80:",
    "layer": "The name of the sheet or layer:",
    "x": "The names or numbers of the columns of x and y, such as 2, 3:",
}


def wanted_option(message: str) -> str | None:
    """Return the option that a refusal advises, if the dock can ask for it."""
    return next((key for key in QUESTIONS if re.search(rf"\b{key} = ", message)), None)


def question(message: str, key: str) -> str:
    """Return a refusal with a question in place of its advice for job files."""
    sentences = re.split(r"(?<=\.) (?=[A-Z])", message)
    facts = [sentences[0].partition("{")[0], *(text for text in sentences[1:] if " = " not in text)]
    return f"{' '.join(facts)}\n\n{tr(QUESTIONS[key])}"


def options_from(answer: str, key: str, name: str) -> dict[str, Any]:
    """Return the options that an answer about a file stands for."""
    if key == "layer":
        return {key: answer.strip()}
    marks = r"[\s,;x×\[\]]+" if key == "size" else r"\s*[,;]\s*" if "," in answer else r"[\s;]+"
    words = [word for word in re.split(marks, answer.strip()) if word]
    entries = [int(word) if word.isdecimal() and int(word) else word for word in words]
    if key == "x" and len(entries) == 2:
        return dict(zip("xy", entries, strict=True))
    if key == "size" and 1 <= len(entries) <= 3 and all(type(entry) is int for entry in entries):
        return {key: entries}
    fault = tr("{}: '{}' cannot be read. Answer as in the example.")
    raise InputError(fault.format(name, answer))
