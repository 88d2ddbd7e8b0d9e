"""The parameter reference, from the declarations."""

from terraloom.engine.job.parameters import PARAMETERS

from .pages import DOCS

PAGE = DOCS / "parameters.md"
INTRODUCTION = """# Parameters

Every parameter is optional. The name in bold is its label in the dock. An automatic value
[follows from the job](methods.md#settings-that-are-derived), and goes into the output's `job.toml`
unless it means no limit. [The job file](job-file.md#keys) has the keys that name grids and data,
and the combinations that are refused.

`make manual` writes this page from `engine/job/parameters.py`.
"""
HEADER = "| Key | Default | Values | Meaning |\n|---|---|---|---|\n"


def page():
    parts = [INTRODUCTION]
    for section in dict.fromkeys(parameter.section for parameter in PARAMETERS):
        rows = (_row(parameter) for parameter in PARAMETERS if parameter.section == section)
        parts.append(f"## {_title(section)}\n\n{HEADER}{''.join(rows)}")
    return "\n".join(parts)


def write(claims):
    """The parameter reference."""
    PAGE.write_text(page(), encoding="utf-8")
    claims.show(PAGE.name, f"{len(PARAMETERS)} parameters")


def _title(section):
    return {"": "At the top", "variable": "`[[variable]]`"}.get(section, f"`[{section}]`")


def _row(parameter):
    default = "automatic" if parameter.default is None else _value(parameter.default)
    if parameter.choices:
        values = ", ".join(map(_value, parameter.choices))
    else:
        values = " to ".join(map(_value, parameter.limits)) + ", whole" * parameter.whole
    meaning = f"**{parameter.label}.** {parameter.help}"
    return f"| `{parameter.name}` | {default} | {values} | {meaning} |\n"


def _value(value):
    if isinstance(value, str):
        return f"`{value}`"
    if isinstance(value, int):
        return "2⁶³ − 1" if value == 2**63 - 1 else f"{value:,}"
    return f"{value:,g}"
