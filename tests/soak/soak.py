"""Trade through killed clients, cut connections and server crashes, and then check the books.

It starts a server of its own, with fsync on. `make soak` runs it in full.
"""

import time
from collections import Counter
from random import Random

import books
import click
from crowd import PROCESSES, Crowd, set_up
from proxy import cutting
from support import kill, scratch_folder, wait_until

import treestore
from treestore.storage.embedded.server import Server

# In every ten faults.
FAULTS = ["cut before COMMIT", "cut after COMMIT", "client killed"] * 3 + ["server crashed"]
_PATIENCE_S = 600


def soak(trades, faults, threads_each, seed, say=lambda line: None):
    """Returns the counts of each fault, of the orders that were sent again, and of the book."""
    rng, cuts = Random(seed), []
    plan = [FAULTS[n % len(FAULTS)] for n in range(faults)]
    rng.shuffle(plan)
    # Clients run only a little ahead of the faults, so each fault meets trades on any machine.
    ahead = 2 + faults // 50
    assert trades >= (faults + ahead) * PROCESSES * threads_each, "too few trades for the faults"

    def next_cut():
        try:
            return cuts.pop()
        except IndexError:
            return None

    with scratch_folder() as folder:
        server = Server(folder / "server")
        try:
            url = server.start()
            with treestore.connect(url) as store:
                set_up(store)
            with (
                cutting(server, url, folder, next_cut) as relay,
                Crowd(relay, trades, threads_each, seed, folder) as crowd,
            ):

                def reach(fraction):
                    wait_until(lambda: crowd.progress() >= fraction and not cuts, _PATIENCE_S)

                for done, fault in enumerate(plan):
                    reach(done / (faults + ahead))
                    if fault.startswith("cut"):
                        cuts.append(fault.split()[1])
                    crowd.allow((done + ahead) / (faults + ahead))
                    time.sleep(rng.uniform(0, 0.1))
                    if fault == "client killed":
                        crowd.kill_and_restart(rng.randrange(PROCESSES))
                    elif fault == "server crashed":
                        kill(server)
                        server.start()
                    if done % 50 == 49:
                        say(f"{done + 1:,} faults, {crowd.progress():.0%} of the trades")
                crowd.allow(1)
                reach(1)
            say("checking the books")
            with treestore.connect(url) as store:
                seen = books.check(store, crowd.acknowledged(), trades, seed)
            assert "deadlock detected" not in server.home.log.read_text(errors="replace")
            return Counter(plan), sum(note[-1] != "1" for note in crowd.acknowledged()), seen
        finally:
            server.stop()


@click.command(help=__doc__)
@click.option("--trades", default=10**6, show_default=True)
@click.option("--faults", default=1000, show_default=True)
@click.option("--seed", default=1, show_default=True)
def main(trades, faults, seed):
    started = time.monotonic()

    def say(line):
        print(f"{time.monotonic() - started:5.0f} s  {line}", flush=True)

    made, resent, seen = soak(trades, faults, 64, seed, say)
    say(f"{trades:,} trades are each in the log once, replay at their costs, and add up")
    say(", ".join(f"{fault}: {count}" for fault, count in sorted((made + seen).items())))
    say(f"{resent:,} orders were sent again after an error")


if __name__ == "__main__":
    main()
