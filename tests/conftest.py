import pytest
from hypothesis import HealthCheck, settings

from pdlpx._runtime import threads

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=50,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture
def many_cores(monkeypatch):
    """Lets a solve use as many threads as it asks for, however few cores there are."""
    monkeypatch.setattr(threads, "usable_cores", lambda: 64)
    monkeypatch.setattr(threads.Governor, "record", lambda *_: None)
