"""Printing measured figures beside their targets, and failing where a target is missed."""

import argparse
import time

import pytest


class Claims:
    def __init__(self):
        self.failed, self.checked = [], 0

    def show(self, label, value, beside=""):
        print(f"        {label}: {value}" + (f"  [{beside}]" if beside else ""), flush=True)

    def check(self, label, value, holds, beside=""):
        print(
            f"  {'ok  ' if holds else 'FAIL'}  {label}: {value}"
            + (f"  [{beside}]" if beside else ""),
            flush=True,
        )
        self.checked += 1
        if not holds:
            self.failed.append(label)


def run_sections(sections, description, *arguments):
    """Run the sections named on the command line, or all, and return an exit status."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(sections))
    claims, names = Claims(), parser.parse_args().names or list(sections)
    if unknown := set(names) - set(sections):
        parser.error(f"no section {', '.join(unknown)}; there are {', '.join(sections)}")
    for name in names:
        print(f"\n{name}: {sections[name].__doc__.splitlines()[0]}", flush=True)
        start = time.perf_counter()
        try:
            sections[name](claims, *arguments)
        except pytest.skip.Exception as reason:
            print(f"  skipped: {reason}")
        print(f"        ({time.perf_counter() - start:.0f} s)")
    print(f"\n{claims.checked - len(claims.failed)} of {claims.checked} claims hold.")
    return 1 if claims.failed else 0
