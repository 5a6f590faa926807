import gc


def pytest_collection_finish():
    """Most tests build a whole exchange, and would spend a quarter of their time in the collector."""
    gc.freeze()
    gc.set_threshold(50_000, 10, 10)
