"""A damaged or full compile cache costs a compile, and nothing more."""

import errno
import os
import shutil

import numba
import pytest

from sktime_etsarima.kernel.jit.compiler import entry

pytestmark = pytest.mark.skipif(numba.config.DISABLE_JIT, reason="nothing is compiled")


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache"


def tiny_entry_point():
    """Return a function that, as in a new process, has only the disk to remember it by."""

    def double(x):
        return 2 * x

    return entry(double)


def is_loaded(argument=1.25):
    """Call the function, check its answer, and say whether it came from the cache."""
    double = tiny_entry_point()
    assert double(argument) == 2 * argument
    return bool(double.stats.cache_hits)


def overwrite_a_part(data):
    at = len(data) // 4
    return data[:at] + bytes(255 - byte for byte in data[at : at + 64]) + data[at + 64 :]


DAMAGE = {
    "emptied": lambda data: b"",
    "truncated": lambda data: data[: len(data) // 2],
    "zeroed": lambda data: bytes(len(data)),
    "partly overwritten": overwrite_a_part,
}


def test_a_sound_cache_is_used(folder):
    assert [is_loaded(), is_loaded()] == [False, True]


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
def test_a_damaged_file_costs_one_compile(folder, pattern, damage):
    is_loaded()
    (file,) = folder.rglob(pattern)
    file.write_bytes(DAMAGE[damage](file.read_bytes()))
    assert [is_loaded(), is_loaded()] == [False, True]


@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
def test_a_file_that_can_be_neither_read_nor_replaced_is_done_without(folder, pattern):
    is_loaded()
    (file,) = folder.rglob(pattern)
    file.unlink()
    file.mkdir()
    assert [is_loaded(), is_loaded()] == [False, False]


def test_the_folder_may_vanish_after_the_import(folder):
    double = tiny_entry_point()
    shutil.rmtree(folder)
    folder.touch()
    assert double(1.25) == 2.5


def fill_disk(patch, suffix):
    replace = os.replace

    def refuse(source, target):
        if str(target).endswith(suffix):
            raise OSError(errno.ENOSPC, "No space left on device")
        replace(source, target)

    patch.setattr(os, "replace", refuse)


@pytest.mark.parametrize("suffix", [".nbi", ".nbc"])
def test_a_full_disk_costs_a_compile_until_there_is_room(folder, monkeypatch, suffix):
    with monkeypatch.context() as patch:
        fill_disk(patch, suffix)
        assert [is_loaded(), is_loaded()] == [False, False]
    assert [is_loaded(), is_loaded()] == [False, True]


def test_a_half_saved_entry_does_not_load_an_older_one(folder, monkeypatch):
    is_loaded(3)  # compiled for integers
    (index,) = folder.rglob("*.nbi")
    index.unlink()
    fill_disk(monkeypatch, ".nbc")
    assert [is_loaded(1.25), is_loaded(1.25)] == [False, False]
