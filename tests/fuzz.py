"""Fuzz our own parsers with atheris: ``python tests/fuzz.py [libFuzzer's options]``.

A finding is any error but ``InputError``. Each new one is printed, and fuzzing goes on.
The corpus stays in ``build/fuzz`` for the next time.
"""

import random
import re
import sys
import traceback
import warnings
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["terraloom"]):
    from support.parsers import PARSERS, parse

NAMES = list(PARSERS)
WORDS = (
    *(b"0", b"-1", b"0.5", b"1e308", b"-9e307", b"1e-320", b"1e30", b"9" * 20, b"9" * 400),
    *(b"nan", b"inf", b"null", b"true", b'""', b"[]", b"{}", b"[[1]]", b"{a=1}", b""),
)


def mutate(data, most, seed):
    """Change bytes, or as often put an awkward word in place of a number, a text or a list."""
    chance = random.Random(seed)
    found = list(re.finditer(chance.choice([rb"[\d.]+", rb'"\w*"|\[[^][]*\]']), data))
    if not found or chance.random() < 0.5:
        return atheris.Mutate(data, most)
    start, end = chance.choice(found).span()
    return (data[:start] + chance.choice(WORDS) + data[end:])[:most]


def main(folder):
    seen = set()

    def try_one(data):
        name = NAMES[data[0] % len(NAMES)] if data else NAMES[0]
        try:
            parse(name, data[1:], folder)
        except Exception as error:
            frames = traceback.extract_tb(error.__traceback__)
            last = [frame for frame in frames if "engine" in Path(frame.filename).parts][-1]
            if (place := f"{Path(last.filename).name}:{last.lineno}") not in seen:
                seen.add(place)
                print(f"FINDING {place} {error!r:.200}\n    {(name, data[1:])!r}", flush=True)

    (corpus := folder / "corpus").mkdir(parents=True, exist_ok=True)
    for number, (_, *samples) in enumerate(PARSERS.values()):
        for position, sample in enumerate(samples):
            (corpus / f"{number}-{position}").write_bytes(bytes([number]) + sample.encode())
    warnings.simplefilter("error", RuntimeWarning)
    defaults = ["-max_total_time=60", "-max_len=1000", "-len_control=0", "-timeout=10"]
    atheris.Setup(
        [sys.argv[0], *defaults, *sys.argv[1:], str(corpus)], try_one, custom_mutator=mutate
    )
    atheris.Fuzz()


if __name__ == "__main__":
    main(Path(__file__).parents[1] / "build" / "fuzz")
