"""Whether macOS lets this process run code that it compiles. This needs no package, and no Qt.

Under the hardened runtime, the system kills a process that enters memory which it wrote itself,
unless its signature has an entitlement for that. No handler can catch this, so it is asked first.
"""

import ctypes
import os
import plistlib
import sys
from functools import cache
from typing import Any, NamedTuple
from xml.parsers.expat import ExpatError

# From XNU's bsd/sys/codesign.h and osfmk/kern/cs_blobs.h.
STATUS, ENTITLEMENTS_BLOB, HARDENED_RUNTIME = 0, 7, 0x10000
HEADER_BYTES, MOST_BYTES = 8, 1 << 20
# allow-jit is not among them: it only covers memory that is mapped with MAP_JIT.
ALLOWING = (
    "com.apple.security.cs.allow-unsigned-executable-memory",
    "com.apple.security.cs.disable-executable-page-protection",
)


class Signature(NamedTuple):
    """What macOS holds of a process's code signature."""

    flags: int = 0
    entitlements: bytes = b""  # a magic number, the whole length, and an XML property list

    @property
    def is_hardened(self) -> bool:
        return bool(self.flags & HARDENED_RUNTIME)

    @property
    def forbids_compiling(self) -> bool:
        """Whether macOS would end the process for compiling. Unreadable entitlements are none."""
        return self.is_hardened and not any(self._granted().get(key) is True for key in ALLOWING)

    def _granted(self) -> dict[str, Any]:
        length = int.from_bytes(self.entitlements[4:HEADER_BYTES], "big")
        try:
            return dict(plistlib.loads(self.entitlements[HEADER_BYTES:length].rstrip(b"\0")))
        except (ExpatError, TypeError, ValueError):
            return {}


@cache
def own_signature() -> Signature:
    """Return what the system holds of this process. Only macOS has anything."""
    return signature_from(ctypes.CDLL(None).csops) if sys.platform == "darwin" else Signature()


def signature_from(csops: Any) -> Signature:
    """Ask the system call ``csops`` about this process. With no answer, it counts as hardened."""
    flags, blob = ctypes.c_uint32(), ctypes.create_string_buffer(MOST_BYTES)

    def answers(question: int, place: Any) -> bool:
        size = ctypes.c_size_t(ctypes.sizeof(place))
        return bool(csops(os.getpid(), question, ctypes.byref(place), size) == 0)

    status = flags.value if answers(STATUS, flags) else HARDENED_RUNTIME
    return Signature(status, blob.raw.rstrip(b"\0") if answers(ENTITLEMENTS_BLOB, blob) else b"")
