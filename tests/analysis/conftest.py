import pytest

from tests.analysis.references import read_gold
from tests.simulated.records import meandering_hour


@pytest.fixture
def hour(rng):
    """A clean meandering hour at 10 Hz, which a test may spoil."""
    return meandering_hour(rng)


@pytest.fixture(scope="session")
def gold(shared):
    return read_gold(shared)
