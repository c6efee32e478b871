"""Answers one question in SQL, once, from the tables of a log: `duckdb_job.py NODES EDGES WINDOW SQL`."""

import json
import sys

import duckdb

if __name__ == "__main__":
    nodes, edges, window, question = sys.argv[1:]
    database = duckdb.connect(config={"threads": 1, "autoinstall_known_extensions": False})
    database.read_csv(nodes, sample_size=-1).to_table("n")
    given = database.read_csv(edges)
    if "timestamp" in given.columns:
        is_a_date = given["timestamp"].types[0] != "BIGINT"
        time = "epoch(timestamp)" if is_a_date else "timestamp"
        given = given.project(f'* EXCLUDE ("from", "to", timestamp), "from" src, "to" dst, {time} ts')
    given.to_table("e")
    if float(window):
        database.execute("DELETE FROM e WHERE ts <= (SELECT max(ts) FROM e) - ?", [float(window)])
    json.dump(database.execute(question).fetchall(), sys.stdout)
