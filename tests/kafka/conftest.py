import os

import pytest

from tests.support.broker import Broker, missing_tools
from tests.support.rig import Rig


@pytest.fixture(scope="session")
def broker():
    if missing_tools():
        (pytest.fail if os.environ.get("CI") else pytest.skip)("the Kafka tests need Java and Maven")
    with Broker(secure=True) as running:
        yield running


@pytest.fixture
def rig(broker, tmp_path):
    made = Rig(broker, tmp_path)
    yield made
    made.close()
