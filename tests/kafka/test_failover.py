from contextlib import closing

import pytest

from tests.support.broker import three_brokers
from tests.support.rig import Rig

from .failover import failover

pytestmark = pytest.mark.kafka


def test_events_resume_without_each_of_three_brokers(tools, tmp_path):
    """The clients' own timeout is out of reach, so only noticing the loss can bring them back."""
    with three_brokers() as brokers, closing(Rig(brokers, tmp_path)) as rig:
        results = failover(rig, {"TSIM_KAFKA_REQUEST_TIMEOUT_MS": "110000"})
    assert {"transactions", "the group", "the state"} <= {job for jobs, _ in results for job in jobs}
