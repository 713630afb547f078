"""Timing and peak memory, for work in this process and for whole commands."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).parent
ROOT = HERE.parents[1]
METROLIB = [sys.executable, "-m", "metrolib"]


@dataclass
class Row:
    work: str
    peer: str
    ours: str
    theirs: str
    ratio: str
    aim: str
    met: bool


def race(*contestants, rounds=7, repeats=1, before_each=None):
    """Each one's median time and its answer. They take turns, so that a busy moment falls on all alike."""
    answers = [contestant() for contestant in contestants]
    times = [[] for _ in contestants]
    for _ in range(rounds):
        for contestant, spent in zip(contestants, times, strict=True):
            if before_each:
                before_each()
            start = time.perf_counter()
            for _ in range(repeats):
                contestant()
            spent.append((time.perf_counter() - start) / repeats)
    return [statistics.median(spent) for spent in times], answers


def command(*arguments):
    """A whole command's seconds, peak MB and output."""
    with tempfile.TemporaryFile("r") as report:
        # A child's peak starts at its parent's size, so a small process in between does the measuring.
        wrapper = (
            "import os, resource, subprocess, sys, time;"
            "t = time.perf_counter(); subprocess.run(sys.argv[2:], check=True);"
            "t = time.perf_counter() - t; peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss;"
            "os.write(int(sys.argv[1]), f'{t} {peak}'.encode())"
        )
        line = [sys.executable, "-c", wrapper, str(report.fileno()), *map(str, arguments)]
        output = subprocess.run(line, stdout=subprocess.PIPE, text=True, check=True, pass_fds=[report.fileno()]).stdout
        seconds, peak = map(float, os.pread(report.fileno(), 100, 0).split())
    return seconds, peak * (1 if sys.platform == "darwin" else 1024) / 1e6, output


def race_commands(*lines, rounds=3):
    """Each command's median seconds, peak MB and output."""
    runs = [[command(*line) for line in lines] for _ in range(rounds + 1)][1:]
    return [
        (statistics.median(run[0] for run in each), max(run[1] for run in each), each[0][2])
        for each in zip(*runs, strict=True)
    ]


def duration(seconds):
    return f"{seconds:.3g} s" if seconds >= 1 else f"{seconds * 1e3:.3g} ms"


def faster(work, peer, ours, theirs, aim):
    wanted = f"{aim:g} times as fast" if aim else "none"
    return Row(
        work, peer, duration(ours), duration(theirs), f"{theirs / ours:.1f} times as fast", wanted, theirs / ours >= aim
    )


def within(work, peer, ours, theirs, aim):
    return Row(
        work,
        peer,
        duration(ours),
        duration(theirs),
        f"{ours / theirs:.2f} of its time",
        f"{aim:g}",
        ours / theirs <= aim,
    )


def agree(ours, theirs, tolerance, what):
    for one, other in zip(ours, theirs, strict=True):
        if not abs(one - other) <= tolerance:
            raise SystemExit(f"The answers differ for {what}: {ours} against {theirs}")


def growth(what, larger, usual):
    """A run at ten times the size against the usual one, each as seconds and MB."""
    seconds, memory = larger[0] / usual[0], larger[1] / usual[1]
    sizes = (f"{duration(run[0])}, {run[1]:.0f} MB" for run in (larger, usual))
    ratio = f"time × {seconds:.1f}, memory × {memory:.1f}"
    return Row(f"Ten times the {what}", "the usual size", *sizes, ratio, "× 12 at most", max(seconds, memory) <= 12)
