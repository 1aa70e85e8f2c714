"""The compile cache on disk. Whatever is wrong with it costs a compile, and never a fit."""

import os
import pickle
import stat
import tempfile
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.serialize import dumps


def enable_caching(compiled: Any) -> None:
    """Cache where numba would; if none of those places is writable, in the temp folder."""
    if _attach_cache(compiled) or (folder := _private_temp_folder()) is None:
        return
    config: Any = numba.config
    usual, config.CACHE_DIR = config.CACHE_DIR, folder
    try:
        _attach_cache(compiled)
    finally:
        config.CACHE_DIR = usual


def _attach_cache(compiled: Any) -> bool:
    try:
        compiled._cache = _OptionalCache(compiled.py_func)
    except (RuntimeError, OSError):  # numba found no folder to write to
        return False
    return True


class _OptionalCache(FunctionCache):
    """numba's cache, except that a failure to read is a miss and one to write is ignored."""

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        self._cache_file: Any = _CheckedFiles(self._cache_file)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # a damaged pickle can raise anything
            with suppress(OSError):
                self.flush()  # saving reads the index first, so it needs a sound one
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):  # a full disk, or a damaged index that could not be replaced
            super().save_overload(sig, data)


class _CheckedFiles:
    """numba's cache files, with a checksum and a label on each entry.

    Damaged machine code can still unpickle, and would crash the process. And if the disk
    fills between the index and the data, the index points at an older entry's file.
    """

    def __init__(self, files: Any) -> None:
        self._files = files

    def flush(self) -> None:
        self._files.flush()

    def save(self, key: Any, data: Any) -> None:
        payload = dumps(data)
        self._files.save(key, (_label(key, payload), payload))

    def load(self, key: Any) -> Any:
        label, payload = self._files.load(key) or (None, b"")
        return pickle.loads(payload) if label == _label(key, payload) else None


def _label(key: Any, payload: bytes) -> tuple[Any, str, int]:
    return key, numba.__version__, zlib.crc32(payload)


def _private_temp_folder() -> str | None:
    """Return a folder that only this user can write to, since a cache holds code."""
    user = os.getuid() if hasattr(os, "getuid") else 0
    try:
        folder = Path(tempfile.gettempdir()) / f"sktime-etsarima-{user}"
        folder.mkdir(mode=0o700, exist_ok=True)
        info = folder.lstat()
    except OSError:
        return None
    shared = os.name == "posix" and (info.st_uid != user or info.st_mode & 0o022)
    usable = stat.S_ISDIR(info.st_mode) and os.access(folder, os.W_OK)
    return str(folder) if usable and not shared else None
