import pytest
from hypothesis import HealthCheck, settings
from minplus import _core

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(params=_core.instruction_sets())
def isa(request, monkeypatch):
    """Runs the test at every level that this machine has."""
    monkeypatch.setenv("MINPLUS_ISA", request.param)
    return request.param
