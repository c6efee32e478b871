import os

import pytest

from tests.support.broker import Broker
from tests.support.registry import Apicurio
from tests.support.rig import Rig
from tests.support.servers import missing_tools


@pytest.fixture(scope="session")
def tools():
    if missing := missing_tools():
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"the Kafka tests need {', '.join(missing)}")


@pytest.fixture(scope="session")
def broker(tools):
    with Broker(secure=True) as running:
        yield running


@pytest.fixture
def rig(broker, tmp_path):
    made = Rig(broker, tmp_path)
    yield made
    made.close()


@pytest.fixture(scope="session")
def registry(tools):
    with Apicurio() as running:
        yield running
