"""`tsim kafka` and `tsim publish`. `worker.py` has the main loop, and `transaction.py` the commit steps."""
