"""A cache of kernels that is damaged or full costs only time."""

from pathlib import Path

import numba
import pytest
from numba.core.caching import IndexDataCacheFile

from hdeed_opt.core.errors import InputNote
from hdeed_opt.solvers import jit


def double(number):
    return 2 * number


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    jit._say_once.cache_clear()
    yield
    jit._say_once.cache_clear()


@pytest.mark.parametrize("pattern", ["*.nbc", "*.nbi"])
def test_a_damaged_file_is_replaced(tmp_path, pattern):
    jit.kernel(double)(1)
    next(tmp_path.rglob(pattern)).write_bytes(b"")
    with pytest.warns(InputNote, match="damaged"):
        assert jit.kernel(double)(4) == 8
    assert (mended := jit.kernel(double))(4) == 8
    assert mended.stats.cache_hits


def test_a_full_disk_leaves_no_index_to_a_missing_kernel(tmp_path, monkeypatch):
    def fail(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(IndexDataCacheFile, "_save_data", fail)
    with pytest.warns(InputNote, match="NUMBA_CACHE_DIR"):
        assert jit.kernel(double)(4) == 8
    assert not any(map(Path.is_file, tmp_path.rglob("*")))
