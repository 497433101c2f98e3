import gc


def pytest_collection_finish():
    """The libraries are imported by now, and the garbage collector need not walk them again and again."""
    gc.freeze()
    gc.set_threshold(50_000, 20, 20)
