"""The command line."""

import argparse
import gc
import logging
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path

from tqdm import tqdm

from . import engine
from .engine.errors import FileInUse, way_out
from .engine.jit.numba_versions import UnusableNumba
from .engine.validation import settings as validation

BAD_INPUT, FAILED, INTERRUPTED = 2, 1, 130
BAR = "{desc}{percentage:3.0f}%|{bar}| {elapsed}, {remaining} left"
CHECKING = ("Connecting to the cluster", "Preparing")  # bad input may still stop the run in these
KEPT = " Any finished realisations are in {}; --resume adds the rest."
VALIDATE = "hide hard data, simulate, and score the result against them"


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    options = _parser().parse_args(arguments)
    kept = KEPT.format(options.out) if options.command == "run" else ""
    if arguments is None and getattr(options, "scheduler", None):
        logging.disable()  # Dask logs a traceback for each lost connection, until Python exits
    try:
        options.action(options)
    except (FileInUse, ConnectionError) as error:
        return _stop(FAILED, f"error: {str(error).rstrip('.')}.{kept}")
    except engine.InputError as error:
        return _stop(BAD_INPUT, f"error: {error}")
    except UnusableNumba as error:
        return _stop(FAILED, f"error: {error}")
    except OSError as error:
        return _stop(FAILED, f"error: {str(error).rstrip('.')}. {way_out(error)}{kept}")
    except MemoryError:
        return _stop(FAILED, "error: out of memory. Use fewer threads, or a smaller grid.")
    except KeyboardInterrupt:
        return _stop(INTERRUPTED, f"interrupted.{kept}")
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "terraloom", description="Multiple-point geostatistical simulation.", allow_abbrev=False
    )
    commands = parser.add_subparsers(dest="command", required=True)
    run = commands.add_parser("run", help="simulate a job file", allow_abbrev=False)
    run.add_argument("job", type=Path, help="the job file (TOML)")
    run.add_argument("--out", type=Path, required=True, metavar="DIR", help="the output folder")
    run.add_argument("--threads", type=int, metavar="N", help="default: one per processor")
    run.add_argument("--resume", action="store_true", help="complete or extend the run in DIR")
    run.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    run.set_defaults(action=_run)
    figures = commands.add_parser("figures", help="plot a run against its training image and data")
    figures.add_argument("out", type=Path, metavar="DIR", help="the run's output folder")
    figures.set_defaults(action=_figures)
    _add_validation(commands.add_parser("validate", help=VALIDATE, allow_abbrev=False))
    return parser


def _add_validation(command: argparse.ArgumentParser) -> None:
    command.add_argument("job", type=Path, help="the job file (TOML)")
    command.add_argument("--out", type=Path, required=True, metavar="DIR", help="the output folder")
    for parameter, letter in ((validation.FOLDS, "K"), (validation.REALISATIONS, "N")):
        words = f"{parameter.label.lower()}; default: {parameter.default}"
        command.add_argument(
            f"--{parameter.name}", type=int, default=parameter.default, metavar=letter, help=words
        )
    words = "another training image to rank with the job's own; may be repeated"
    command.add_argument("--image", action="append", default=[], metavar="PATH", help=words)
    command.add_argument("--threads", type=int, metavar="N", help="default: one per processor")
    command.set_defaults(action=_validate)


def _run(options: argparse.Namespace) -> None:
    _import_engine()
    job = engine.load_job(options.job)
    with _progress_bar() as progress:
        report = engine.run(
            job,
            options.out,
            options.threads,
            resume=options.resume,
            scheduler=options.scheduler,
            progress=progress,
        )
    _warn(report["warnings"])
    if fit := report.get("indirect"):
        print(f"Indirect data: median WRMSE {fit['median_wrmse']:.2f}, where 1 is the noise level")
    print(f"Results and report.json are in {options.out}")


def _validate(options: argparse.Namespace) -> None:
    _import_engine()
    from .engine.validation.summary import summary_lines

    job = engine.load_job(options.job)
    with _progress_bar() as progress:
        report = engine.validate(
            job,
            options.out,
            options.threads,
            folds=options.folds,
            realisations=options.realisations,
            images=options.image,
            progress=progress,
        )
    _warn(report["warnings"])
    print(*summary_lines(report), sep="\n")
    print(f"The surprises, the plots and {validation.REPORT} are in {options.out}")


@contextmanager
def _progress_bar() -> Iterator[Callable[[float, str], None]]:
    """Give a function for the engine's progress. The bar appears once the input is checked."""
    tqdm.set_lock(threading.RLock())  # its own would load multiprocessing
    bars: list[tqdm] = []

    def progress(fraction: float, activity: str) -> None:
        if activity not in CHECKING:
            if not bars:
                interval = 0.1 if sys.stderr.isatty() else 5.0
                bars.append(
                    tqdm(
                        desc=f"{activity}: ",
                        total=1.0,
                        bar_format=BAR,
                        mininterval=interval,
                        miniters=0,
                    )
                )
            bars[0].set_description(activity, refresh=False)
            bars[0].update(min(fraction, 1.0) - bars[0].n)

    try:
        yield progress
    finally:
        for bar in bars:
            bar.close()


def _warn(warnings: Sequence[str]) -> None:
    for warning in warnings:
        print(f"terraloom: warning: {warning}", file=sys.stderr)


def _import_engine() -> None:
    """Import the engine, and spare its objects from garbage collection, since they all stay."""
    gc.disable()
    try:
        import_module(".running", engine.__name__)
        gc.freeze()
    finally:
        gc.enable()


def _figures(options: argparse.Namespace) -> None:
    from .engine.reviewing import write_figures

    print(*write_figures(options.out), sep="\n")


def _stop(status: int, message: str) -> int:
    print(f"terraloom: {message}", file=sys.stderr)
    return status


if __name__ == "__main__":
    sys.exit(main())
