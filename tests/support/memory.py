"""The peak of memory that an action takes."""

import tracemalloc


def peak_bytes(action, traced_from_start=True):
    """Call `action` with 0 and with 1, and return the lesser of the two traced peaks.

    Now and then Python moves its table of interned strings, which paths add to. That takes
    megabytes, which count for whatever is running, but does not happen twice in a row.
    """
    peaks = []
    for attempt in range(2):
        if traced_from_start:
            tracemalloc.start()
        try:
            action(attempt)
            peaks.append(tracemalloc.get_traced_memory()[1])
        finally:
            tracemalloc.stop()
    return min(peaks)
