import pytest
from dashboard.visitor import arrive, example, upload


@pytest.fixture
def app():
    return arrive()


@pytest.fixture
def shop(app):
    """Daily sales that rise by 18% from 2024-03-12."""
    upload(app, example("sales.csv"))
    return app
