import dask
import pytest


@pytest.fixture(autouse=True)
def synchronous(request):
    """Run Dask in the test's own thread, unless the test is a slow one with a cluster."""
    is_slow = request.node.get_closest_marker("slow")
    with dask.config.set({} if is_slow else {"scheduler": "synchronous"}):
        yield
