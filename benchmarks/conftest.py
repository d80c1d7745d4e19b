"""The `race` fixture, which times us beside a peer, and the table of all races."""

import gc
import statistics
import time
import tracemalloc

import pytest

ROWS = []
HEADER = ("workload", "threads", "ours", "peer", "its time", "ratio", "target", "quality", "peak memory")


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="skip the races marked slow")
    parser.addoption("--report", help="a daily report on which to time whole commands too")
    parser.addoption("--earlier", help="a folder that holds an earlier build of budgetopt, to race")


def pytest_configure(config):
    config.addinivalue_line("markers", "slow: left out of the quick subset")


def pytest_collection_modifyitems(config, items):
    if config.getoption("--quick"):
        items[:] = [item for item in items if not item.get_closest_marker("slow")]


def timed(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def rounds_for(seconds):
    return max(5 if seconds < 2 else 3, min(301, int(1.0 / seconds)))


def median_seconds(work):
    """Return the median time of `work` after a warm-up. A run of over five seconds is not repeated."""
    first = timed(work)
    return first if first > 5 else statistics.median(timed(work) for _ in range(rounds_for(first)))


@pytest.fixture
def seconds():
    """Time a peer by hand, where its time must be scaled."""
    return median_seconds


@pytest.fixture
def race(benchmark, monkeypatch):
    """Add one row to the table.

    `ours` is a function of no arguments that also builds the model. `peer` is another, or a time in
    seconds. `quality` turns our result into text. The ratio is the peer's time over ours, and
    `target` the least that it should be. `threads` becomes the default, so it also holds for models.
    Where each side makes several `calls`, the times shown are for one. Work of over 20 s runs once.
    """

    def run(workload, ours, peer_name, peer, *, quality, target=None, threads=2, calls=1):
        monkeypatch.setattr("budgetopt.utils.threads.default_threads", lambda: threads)
        start = time.perf_counter()
        result = ours()
        our_seconds = time.perf_counter() - start
        peer_times, peak = [timed(peer) if callable(peer) else peer], None
        # The two take turns, so that a slow spell of the machine hits both.
        turns = callable(peer) and peer_times[0] <= 5 and our_seconds <= 20
        if our_seconds <= 20:
            result = benchmark.pedantic(
                ours,
                setup=lambda: peer_times.append(timed(peer)) if turns else None,
                rounds=rounds_for(timed(ours) + turns * peer_times[0]),
            )
            our_seconds = benchmark.stats.stats.median
            gc.collect()
            tracemalloc.start()
            ours()
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
        peer_seconds = statistics.median(peer_times[turns:])
        add_row(
            workload,
            threads,
            our_seconds / calls,
            peer_name,
            peer_seconds / calls,
            target,
            quality(result),
            peak,
        )

    return run


@pytest.fixture
def record():
    """Add a row whose times were taken by hand."""
    return add_row


def add_row(workload, threads, our_seconds, peer_name, peer_seconds, target, quality, peak=None):
    ratio = peer_seconds / our_seconds
    verdict = "" if target is None else f"{target:,.4g} {'met' if ratio >= target else 'MISSED'}"
    times = (duration(our_seconds), peer_name, duration(peer_seconds))
    shown = f"{ratio:,.0f}" if ratio >= 100 else f"{ratio:.3g}"
    memory = "" if peak is None else f"{peak / 1e6:,.1f} MB"
    ROWS.append((workload, str(threads), *times, shown, verdict, quality, memory))


def duration(seconds):
    for unit, size in (("s", 1.0), ("ms", 1e-3)):
        if seconds >= size:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds / 1e-6:.3g} µs"


def pytest_terminal_summary(terminalreporter):
    widths = [max(map(len, column)) for column in zip(HEADER, *ROWS, strict=True)]
    for row in (HEADER, ["-" * width for width in widths], *ROWS):
        cells = (cell.ljust(width) for cell, width in zip(row, widths, strict=True))
        terminalreporter.write_line(f"| {' | '.join(cells)} |")
