"""Numba's disk cache, made so that no fault in it can stop a run or change one."""

import hashlib
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba.core import caching
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys

DIGEST_BYTES = 32


class ForgivingCache(caching.FunctionCache):
    """What cannot be read is compiled again, and what cannot be written is not kept."""

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _CheckedFiles(self.cache_path, self._impl.filename_base, stamp)

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return self._load_overload(signature, context)  # Numba would import its compiler first
        except Exception:  # a damaged index can raise anything
            with suppress(Exception):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):
            super().save_overload(signature, compiled)


class _CheckedFiles(caching.IndexDataCacheFile):
    """Files that end with their digest. Damaged machine code would load, and then crash."""

    def _dump(self, content: Any) -> bytes:
        data = bytes(super()._dump(content))
        return data + hashlib.sha256(data).digest()

    def _load_data(self, name: str) -> Any:
        data = Path(self._data_path(name)).read_bytes()
        if hashlib.sha256(data[:-DIGEST_BYTES]).digest() != data[-DIGEST_BYTES:]:
            raise OSError(f"{name} is damaged")  # which counts as missing
        if b"NRT_" in data:  # it calls Numba's runtime, which takes a while to set up
            rtsys.initialize(cpu_target.target_context)
        return super()._load_data(name)
