"""Produces the chunks of a stream on a second thread, while the first one parses."""

import itertools
import queue
import threading
from collections.abc import Generator, Iterator
from typing import TypeAlias

CHUNKS_ALONE = 2  # a file that ends within these is not worth a thread
CHUNKS_AHEAD = 4

Item: TypeAlias = bytes | BaseException | None  # None follows the last chunk


def read_ahead(chunks: Iterator[bytes]) -> Generator[bytes, None, None]:
    """The same chunks, and any error in the same place. Closing this ends the thread.

    That waits for the chunk in progress, so `chunks` must never block, as a pipe may.
    """
    yield from itertools.islice(chunks, CHUNKS_ALONE)
    item: Item
    if (item := next(chunks, None)) is None:
        return
    wanted: queue.SimpleQueue[bool] = queue.SimpleQueue()
    ready: queue.SimpleQueue[Item] = queue.SimpleQueue()

    def produce() -> None:
        try:
            while wanted.get():
                ready.put(next(chunks, None))
        except BaseException as error:
            ready.put(error)

    thread = threading.Thread(target=produce, name="pdlpx-read", daemon=True)
    try:
        thread.start()
    except RuntimeError:  # no more threads are allowed, or Python is shutting down
        yield from itertools.chain([item], chunks)
        return
    try:
        for _ in range(CHUNKS_AHEAD):
            wanted.put(True)
        while item is not None:
            if isinstance(item, BaseException):
                raise item
            yield item
            item = ready.get()
            wanted.put(True)
    finally:
        wanted.put(False)
        thread.join()
