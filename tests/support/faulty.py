"""Runs `tsim` with one fault in its third commit: python -m tests.support.faulty STEP:HOW ARGUMENTS...

STEP is a method of the producer, or `keep` for the local copy. HOW is kill-before, kill-after,
raise-before, raise-after, hang-before, hang-after, stop-before, or, for `send`, lose-it:
an event is dropped, and only its future says so.
"""

import os
import signal
import sys
import threading

from kafka import KafkaProducer, errors
from kafka.future import Future

from tsim_consumers.cli import main
from tsim_consumers.service import shard
from tsim_consumers.service.cluster import Cluster
from tsim_consumers.service.store import Store


class LostSend(Future):
    def get(self, timeout=None):
        raise errors.KafkaTimeoutError("the batch expired")


def strike(how):
    print(f"fault: {how}", file=sys.stderr, flush=True)
    if how == "raise":
        raise errors.KafkaConnectionError("injected")
    if how == "hang":
        threading.Event().wait()
    os.kill(os.getpid(), {"kill": signal.SIGKILL, "stop": signal.SIGSTOP}[how])


def install(step, how, when):
    commits, struck = [0], []
    begin, owner = KafkaProducer.begin_transaction, Store if step == "keep" else KafkaProducer

    def counting(self):
        commits[0] += 1
        return begin(self)

    KafkaProducer.begin_transaction = counting
    original = getattr(owner, step)

    def faulty(self, *args, **kwargs):
        if struck or commits[0] < 3 or (how == "lose" and not args[0].endswith("-out")):
            return original(self, *args, **kwargs)
        struck.append(True)
        if how == "lose":
            print("fault: lose", file=sys.stderr, flush=True)
            return LostSend()
        if when == "before":
            strike(how)
        result = original(self, *args, **kwargs)
        if when == "after":
            strike(how)
        return result

    setattr(owner, step, faulty)


if __name__ == "__main__":
    step, _, fault = sys.argv[1].partition(":")
    if step == "left-open":  # as if the broker had dropped the last transaction's markers
        KafkaProducer.init_transactions = lambda producer: None
        Cluster.is_running = lambda cluster, transactional_id: False
    else:
        install(step, *fault.split("-"))
    shard._APPLY_RECORDS = shard._FULL_RECORDS = 150  # many small commits
    sys.exit(main(sys.argv[2:]))
