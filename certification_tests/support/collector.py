"""A pytest plugin. Most tests build a whole exchange, and would spend much of their time in the collector."""

import gc


def pytest_collection_finish():
    gc.freeze()
    gc.set_threshold(300_000, 10, 10)


def pytest_runtest_logfinish():
    """Collected as its test ends, an exchange is visited once, and not again in each generation."""
    if gc.get_count()[0] > 5_000:
        gc.collect(1)
