"""A generated bank in PostgreSQL, followed through Debezium. As a program, it shows the service beside
SQL."""

import random
import sys
import tempfile
import time
from pathlib import Path

from .broker import Broker
from .cli import ROOT
from .debezium import Connect, Postgres, postgres_folder
from .rig import Rig, add_up, eventually
from .servers import require_tools

MAPPING = ROOT / "replay_data/bank.toml"
TABLES = {
    "persons": "id serial PRIMARY KEY, name text NOT NULL",
    "accounts": "id serial PRIMARY KEY, kind text NOT NULL",
    "transfers": "transfer_id serial PRIMARY KEY, from_account {account}, to_account {account}, "
    "amount numeric(12, 2) NOT NULL, created_at timestamp NOT NULL DEFAULT now()",
    "account_holders": "account_id {account}, person_id {person}, PRIMARY KEY (account_id, person_id)",
}
# Each as a pattern, and in SQL.
QUESTIONS = {
    "mule": (
        "MATCH (n:Account)<-[t:PAID >= 2]-(:Account) WHERE t.amount > 100.5 RETURN n",
        "SELECT 'account/' || to_account FROM transfers WHERE amount > 100.5 "
        "GROUP BY to_account HAVING count(DISTINCT from_account) >= 2",
    ),
    "spender": (
        "MATCH (n:Account)-[t:PAID]->() WITH n, sum(t.amount) AS sent WHERE sent > 400 RETURN n",
        "SELECT 'account/' || from_account FROM transfers GROUP BY from_account HAVING sum(amount) > 400",
    ),
    "saver": (
        "MATCH (n:Person)-[:HOLDS]->(a:Account) WHERE a.kind = 'savings' RETURN n",
        "SELECT 'person/' || person_id FROM account_holders JOIN accounts ON id = account_id "
        "WHERE kind = 'savings'",
    ),
    "unheld": (
        "MATCH (n:Account) WHERE NOT (n)<-[:HOLDS]-(:Person) RETURN n",
        "SELECT 'account/' || id FROM accounts WHERE id NOT IN (SELECT account_id FROM account_holders)",
    ),
}


class Bank:
    def __init__(self, postgres, seed=1):
        self.sql, self._rng, self._marks = postgres.sql, random.Random(seed), 0
        refers = "int NOT NULL REFERENCES {} ON DELETE CASCADE ON UPDATE CASCADE".format
        for table, columns in TABLES.items():
            self.sql(
                f"CREATE TABLE {table} "
                f"({columns.format(account=refers('accounts'), person=refers('persons'))})"
            )
        for _ in range(25):
            self._open(self._new("accounts"), self._new("persons"))

    def work(self, count):
        """Random changes, a few to a transaction."""
        changes = [self._pay] * 6 + [self._hold, self._redirect, self._renumber, self._close, self._reopen]
        for _ in range(count):
            self.sql("BEGIN")
            for change in self._rng.choices(changes, k=self._rng.randint(1, 3)):
                change()
            self.sql("COMMIT")

    def mark(self):
        """Gives every table a last row, with an id that nothing else has."""
        self._marks += 1
        self._open(10**6 + self._marks, 10**6 + self._marks)
        return 10**6 + self._marks

    def answers(self):
        return {
            (None, name, "n", node) for name, (_, query) in QUESTIONS.items() for [node] in self.sql(query)
        }

    def _new(self, table):
        return self.sql(f"SELECT nextval('{table}_id_seq')")[0][0]

    def _any(self, table, column="id"):
        return self._rng.choice(
            self.sql(f"SELECT {column} FROM {table} WHERE {column} < 1000000 ORDER BY 1")
        )[0]

    def _open(self, account, person):
        self.sql("INSERT INTO persons VALUES (:id, 'generated') ON CONFLICT DO NOTHING", id=person)
        self.sql(
            "INSERT INTO accounts VALUES (:id, :kind)", id=account, kind=self._rng.choice(["savings", "giro"])
        )
        self._hold(account, person)
        self._pay(account)

    def _hold(self, account=None, person=None):
        account, person = account or self._any("accounts"), person or self._any("persons")
        self.sql("INSERT INTO account_holders VALUES (:a, :p) ON CONFLICT DO NOTHING", a=account, p=person)

    def _pay(self, payer=None):
        self.sql(
            "INSERT INTO transfers (from_account, to_account, amount) VALUES (:payer, :payee, :amount)",
            payer=payer or self._any("accounts"),
            payee=self._any("accounts"),
            amount=self._rng.randrange(1, 800) / 4,
        )

    def _redirect(self):
        change = self._rng.choice(["to_account = :to", "from_account = :to", "amount = amount + :to"])
        one = self._any("transfers", "transfer_id")
        self.sql(f"UPDATE transfers SET {change} WHERE transfer_id = :id", id=one, to=self._any("accounts"))

    def _renumber(self):
        table, key = self._rng.choice([("accounts", "id"), ("persons", "id"), ("transfers", "transfer_id")])
        self.sql(f"UPDATE {table} SET {key} = DEFAULT WHERE {key} = :id", id=self._any(table, key))

    def _close(self):
        self.sql("DELETE FROM accounts WHERE id = :id", id=self._any("accounts"))
        self.sql("DELETE FROM persons WHERE id = :id", id=self._any("persons"))
        self._open(self._new("accounts"), self._new("persons"))

    def _reopen(self):
        """Under the same id, so that the order of the topics decides whether its new edges last."""
        account = self._any("accounts")
        self.sql("DELETE FROM accounts WHERE id = :id", id=account)
        self._open(account, self._any("persons"))


class Follower:
    """The service on one connector's topics."""

    def __init__(self, broker, folder, prefix, *flags):
        (folder / prefix).mkdir()
        self.rig, self.topics = Rig(broker, folder / prefix), [f"{prefix}.public.{table}" for table in TABLES]
        self.flags = ["--topic", ",".join(self.topics), "--map", MAPPING, *flags]
        self.patterns = [folder / prefix / f"{name}.tsim" for name in QUESTIONS]
        for file in self.patterns:
            file.write_text(QUESTIONS[file.stem][0])

    def wait_for_topics(self):
        eventually(lambda: set(self.topics) <= set(self.rig.admin.list_topics()), 180)

    def start(self):
        return self.rig.start(*self.flags, patterns=self.patterns)

    def result(self, mark):
        """Once the connector has sent the mark's rows: as digits, or as Avro's zigzag number."""
        signs = (b":%d" % mark, bytes([mark * 2 & 127 | 128, mark >> 6 & 127 | 128, mark >> 13]))
        for topic in self.topics:
            eventually(lambda own=topic: any(sign in (self.rig.read(own)[-1].value or b"") for sign in signs))
        said = self.rig.run(*self.flags, patterns=self.patterns)
        assert "bad records" not in said, said
        return add_up(self.rig.events())


def kill_and_restart(bank, followers, rounds, say=lambda text: None):
    """Half of the changes are made while the services are down, so that they must catch up."""
    for number in range(rounds):
        bank.work(60)
        workers = [follower.start() for follower in followers]
        for worker in workers:
            eventually(lambda own=worker: "active" in own.said() or own.poll() is not None)
        for _ in range(6):
            bank.work(10)
            time.sleep(0.3)
        for worker in workers:
            assert worker.poll() is None, worker.said()
            worker.kill()
            worker.wait()
        say(f"Round {number + 1}: 120 random transactions, and the service was killed in their midst.")


def _say(text):
    print(text, flush=True)


if __name__ == "__main__":
    require_tools()
    if not postgres_folder():
        sys.exit("This needs PostgreSQL's server; initdb was not found.")
    _say(f"Starting Kafka, PostgreSQL and Debezium on loopback. The mapping is {MAPPING.relative_to(ROOT)}.")
    with Broker() as broker, Postgres() as postgres, tempfile.TemporaryDirectory() as folder:
        bank = Bank(postgres)
        with Connect(broker, postgres, {"bank": {}}):
            follower = Follower(broker, Path(folder), "bank")
            try:
                follower.wait_for_topics()
                kill_and_restart(bank, [follower], 3, _say)
                found, wanted = follower.result(bank.mark()), bank.answers()
            finally:
                follower.rig.close()
    for name, (pattern, _) in QUESTIONS.items():
        ours, theirs = ({pair for pair in pairs if pair[1] == name} for pairs in (found, wanted))
        verdict = "the same" if ours == theirs else "NOT the same"
        _say(f"{pattern}\n  {len(ours)} by the events, {len(theirs)} by SQL: {verdict}")
    sys.exit(found != wanted)
