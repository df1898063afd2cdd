"""Timing and reporting that the benchmarks share."""

from __future__ import annotations

import multiprocessing
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any


def timed(call: Callable[[], Any], seconds: float = 0.3) -> tuple[float, Any]:
    """The least time of `call` over about `seconds`, and its result. A slow call runs once."""
    times: list[float] = []
    while sum(times) < seconds or (len(times) < 3 and sum(times) < 10 * seconds):
        start = time.perf_counter()
        result = call()
        times.append(time.perf_counter() - start)
    return min(times), result


def _measure(call: Callable[[], Any], sender: Any) -> None:
    def status(key: str) -> int:
        lines = Path("/proc/self/status").read_text().splitlines()
        return next(1024 * int(line.split()[1]) for line in lines if line.startswith(key))

    before, start = status("VmRSS"), time.perf_counter()
    result = call()
    sender.send((time.perf_counter() - start, status("VmHWM") - before, result))


def isolated(call: Callable[[], Any]) -> tuple[float, int, Any]:
    """The time, the peak memory and the result of one call in a fresh process, on Linux."""
    context = multiprocessing.get_context("forkserver")
    receiver, sender = context.Pipe(False)
    process = context.Process(target=_measure, args=(call, sender))
    process.start()
    sender.close()
    return receiver.recv()


def cut_off(call: Callable[[], Any], limit: float) -> tuple[float, Any]:
    """Like `timed`, in a forked process. If one call takes longer than `limit`, the result is None."""

    def work() -> None:
        sender.send(first := timed(call, 1e-9))
        sender.send(timed(call, 0.1) if first[0] < 0.3 else first)

    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(False)
    process = context.Process(target=work)
    process.start()
    sender.close()
    outcome = receiver.recv() and receiver.recv() if receiver.poll(limit) else (limit, None)
    process.kill()
    return outcome


def duration(seconds: float) -> str:
    for unit, size in [("s", 1.0), ("ms", 1e-3)]:
        if seconds >= size:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds * 1e6:.3g} µs"


def heading(*columns: str) -> None:
    print()
    row(*columns)
    row(*["---"] * len(columns))


def row(*cells: str) -> None:
    print("| " + " | ".join(cells) + " |", flush=True)


def at_least(ratio: float, target: float) -> tuple[str, str]:
    """The cells for a ratio and its target."""
    return figure(ratio), f"{target:g}x" + ("" if ratio >= target else " MISSED")


def at_most(ratio: float, target: float) -> tuple[str, str]:
    return figure(ratio), f"at most {target:g}x" + ("" if ratio <= target else " MISSED")


def figure(ratio: float) -> str:
    return f"{ratio:,.0f}x" if ratio >= 100 else f"{ratio:.3g}x"


def agree(same: Any, what: str) -> None:
    if not same:
        sys.exit(f"the answers differ: {what}")


def run_sections(sections: list[Callable[[], None]], wanted: list[str]) -> None:
    """Run the sections named in `wanted`, or all."""
    names = {section.__name__: section for section in sections}
    if unknown := set(wanted) - set(names):
        sys.exit(f"unknown section {unknown.pop()}; choose from {', '.join(names)}")
    for name in wanted or names:
        names[name]()
