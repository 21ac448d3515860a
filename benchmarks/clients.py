"""Run client processes, of any install, and add up what they did."""

from __future__ import annotations

import json
import os
import subprocess
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import NamedTuple, TypeAlias

Clients: TypeAlias = Sequence[subprocess.Popen[str]]


class Race(NamedTuple):
    threads: list[list[float]]  # the seconds that each call took
    retries: int
    seconds: float

    @classmethod
    def total(cls, races: list[Race]) -> Race:
        threads = [thread for each in races for thread in each.threads]
        return cls(threads, sum(r.retries for r in races), sum(r.seconds for r in races))

    @property
    def spent(self) -> list[float]:
        return [seconds for thread in self.threads for seconds in thread]

    @property
    def rate(self) -> float:
        return len(self.spent) / self.seconds


@contextmanager
def clients(url: str, count: int = 1, variables: Mapping[str, str] = {}) -> Iterator[Clients]:
    command = [sys.executable, str(Path(__file__).with_name("client.py")), url]
    variables = {**os.environ, **variables}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with ExitStack() as stack:
        started = []
        for _ in range(count):
            started.append(stack.enter_context(subprocess.Popen(command, env=variables, **pipes)))
            stack.callback(started[-1].kill)
        yield started


def race(
    processes: Clients,
    names: Sequence[list[str]],
    size: int,
    seconds: float,
    operation: str = "buy",
    least: int = 1,
) -> Race:
    """Each process has a thread for each of its `names`. Timed from the first call to the last."""

    def run(seconds: float, least: int) -> list[dict]:
        job = {"size": size, "operation": operation, "seconds": seconds, "least": least}
        for process, mine in zip(processes, names, strict=True):
            print(json.dumps({**job, "names": mine}), file=process.stdin, flush=True)
        results = [json.loads(process.stdout.readline()) for process in processes]
        if errors := [result["error"] for result in results if "error" in result]:
            raise RuntimeError(errors[0])
        return results

    run(0, 0)  # so that no process is still loading while another is timed
    results = run(seconds, least)
    threads = [thread for result in results for thread in result["threads"]]
    return Race(
        threads=[[ended - began for began, ended in thread] for thread in threads],
        retries=sum(result["retries"] for result in results),
        seconds=max(thread[-1][1] for thread in threads) - min(thread[0][0] for thread in threads),
    )


def in_turns(
    running: Mapping[str, Clients],
    names: Sequence[list[str]],
    size: int,
    operation: str,
    turns: int,
    seconds: float,
) -> dict[str, list[Race]]:
    """So that all meet the same machine. Turns of some `seconds` follow one that is not counted,
    which opens connections and fills memory."""
    races: dict[str, list[Race]] = {name: [] for name in running}
    for _ in range(turns + bool(seconds)):
        for name, processes in running.items():
            races[name].append(race(processes, names, size, seconds, operation))
    return {name: each[-turns:] for name, each in races.items()}
