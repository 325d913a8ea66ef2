import pytest


@pytest.fixture(scope="session", autouse=True)
def needs_package(package):
    """Every test here skips in a build without it."""
