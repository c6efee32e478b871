import os

import pytest

from tests.support.bank import Bank, Follower, kill_and_restart
from tests.support.debezium import FLATTENED, Connect, Postgres, in_avro, postgres_folder

pytestmark = [pytest.mark.kafka, pytest.mark.xdist_group("registry")]


def test_a_real_database_whole_flattened_and_in_avro_gives_what_sql_does(broker, registry, tmp_path):
    if not postgres_folder():
        (pytest.fail if os.environ.get("CI") else pytest.skip)("this needs PostgreSQL's server")
    connectors = {"whole": {}, "flattened": FLATTENED, "avro": in_avro(registry)}
    followers = [
        Follower(broker, tmp_path, prefix, "--schema-registry", registry.url) for prefix in connectors
    ]
    with Postgres() as postgres:
        bank = Bank(postgres)
        try:
            with Connect(broker, postgres, connectors) as connect:
                for follower in followers:
                    follower.wait_for_topics()
                kill_and_restart(bank, followers, 2)
                mark, wanted = bank.mark(), bank.answers()
                assert len({pair[1] for pair in wanted}) == 4
                for follower in followers:
                    assert follower.result(mark) == wanted, connect.said()
                assert followers[2].rig.read(followers[2].topics[0])[0].value[0] == 0, "not Avro"
        finally:
            for follower in followers:
                follower.rig.close()
