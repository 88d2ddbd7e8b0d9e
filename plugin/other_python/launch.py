"""The script that another Python is started on. It must parse in a Python that is too old."""

import importlib
import importlib.util
import os
import sys
from pathlib import Path


def main() -> None:
    """Load this very copy of Terraloom, with none of the folders around it on the path."""
    if sys.version_info[:2] < (3, 10):  # noqa: UP036
        sys.exit("it is Python {}.{}".format(*sys.version_info))
    here = Path(os.path.abspath(__file__)).parent  # noqa: PTH100
    sys.path[:] = [entry for entry in sys.path if Path(entry).resolve() != here.resolve()]
    spec = importlib.util.spec_from_file_location("terraloom", here.parents[1] / "__init__.py")
    if spec is None or spec.loader is None:
        sys.exit("it cannot load Terraloom")
    sys.modules["terraloom"] = package = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(package)
    importlib.import_module("terraloom.plugin.other_python.worker").main()


if __name__ == "__main__":
    main()
