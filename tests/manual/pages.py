"""The parts of the manual's Markdown."""

import re

from support.images import ROOT
from terraloom.resources.examples import EXAMPLES, write_example

DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]
BLOCK = re.compile(r"^ *```(\w*)\n(.*?)^ *```", re.DOTALL | re.MULTILINE)
SPAN = re.compile(r"`([^`]+)`")


def text_of(page):
    return page.read_text(encoding="utf-8")


def prose(page):
    """Return a page without its code blocks."""
    return BLOCK.sub("", text_of(page))


def snippets(page, *languages):
    return [code for language, code in BLOCK.findall(text_of(page)) if language in languages]


def job_files(page):
    return [code for code in snippets(page, "toml") if "[[variable]]" in code]


def commands(page, program):
    """Return what follows a program's name, a pattern, in shell blocks and in code spans."""
    lines = "".join(snippets(page, "", "sh")).splitlines()
    lines += [" ".join(span.split()) for span in SPAN.findall(prose(page))]
    found = (re.match(rf"\s*(?:{program}) ([^#&]+)", line) for line in lines)
    return [match[1].strip() for match in found if match]


def links(page):
    return re.findall(r"\]\(([^)]+)\)", SPAN.sub("", prose(page)))


def anchors(page):
    headings = re.findall(r"^#+ (.+)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def write_examples(folder):
    return [write_example(name, folder / name).parent for name in EXAMPLES]


def beside_its_files(job, examples):
    """Write a job file into the first example's folder that has the files it names."""
    names = re.findall(r'"([\w-]+\.[a-z]+)"', job)
    fitting = [folder for folder in examples if all((folder / name).exists() for name in names)]
    assert fitting, f"No example has {', '.join(names)}."
    (path := fitting[0] / "manual.toml").write_text(job, encoding="utf-8")
    return path
