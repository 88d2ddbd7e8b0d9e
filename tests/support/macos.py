"""What macOS answers about a process's signature, in the form that XNU's ``csops`` gives it."""

import ctypes
import plistlib

UNSIGNED_MEMORY = "com.apple.security.cs.allow-unsigned-executable-memory"
ANY_LIBRARY = "com.apple.security.cs.disable-library-validation"
VALID, SIGNED, HARD, KILL, ENFORCED, RUNTIME = 0x1, 0x20000000, 0x100, 0x200, 0x1000, 0x10000
NOTARISED = VALID | SIGNED | HARD | KILL | ENFORCED | RUNTIME
AD_HOC = VALID | SIGNED | KILL | 0x2 | 0x20000  # as the linker signs conda's programs
PROTOTYPE = (ctypes.c_int, ctypes.c_int, ctypes.c_uint, ctypes.c_void_p, ctypes.c_size_t)


def blob_of(entitlements):
    """Return an embedded entitlements blob. A program with none has a header of zeros."""
    if entitlements is None:
        return bytes(8)
    text = entitlements if isinstance(entitlements, bytes) else plistlib.dumps(entitlements)
    return bytes.fromhex("fade7171") + (8 + len(text)).to_bytes(4, "big") + text


def csops(flags, entitlements):
    """Return a C function that answers as the system call does. With no flags, it fails."""
    status = None if flags is None else bytes(ctypes.c_uint32(flags))
    answers = {0: status, 7: status and blob_of(entitlements)}

    def answer(_, question, place, size):
        if (data := answers.get(question)) is None or size < len(data):
            return -1
        ctypes.memmove(place, data, len(data))
        return 0

    return ctypes.CFUNCTYPE(*PROTOTYPE)(answer)
