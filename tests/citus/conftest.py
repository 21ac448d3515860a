import pytest
from support import one


@pytest.fixture
def on_citus():
    return True


@pytest.fixture
def worker_of(cluster, sql):
    """The node that keeps a market, by Citus's own account."""

    def worker_of(market):
        placed = f"SELECT nodeport FROM pg_dist_shard_placement WHERE shardid = {SHARD}"
        port = one(sql, placed, market.name)
        return next(worker for worker in cluster.workers if worker.port == port)

    return worker_of


SHARD = """(SELECT get_shard_id_for_distribution_column('treestore.market_state', id)
            FROM treestore.market WHERE name = %s)"""


@pytest.fixture
def make_on(make, worker_of):
    """Create a market that falls on this worker."""

    def make_on(worker, *args, **terms):
        while worker_of(market := make(*args, **terms)) is not worker:
            pass
        return market

    return make_on


@pytest.fixture
def move(cluster, sql, worker_of):
    """Move a market's shard to the other worker."""

    def move(market, mode="force_logical"):
        source = worker_of(market)
        [target] = [worker for worker in cluster.workers if worker is not source]
        sql.execute(
            f"SELECT citus_move_shard_placement({SHARD}, %s, %s, %s, %s, %s)",
            (market.name, "127.0.0.1", source.port, "127.0.0.1", target.port, mode),
        )
        assert worker_of(market) is target

    return move


@pytest.fixture(autouse=True)
def _revive_the_nodes(cluster, sql):
    yield
    for node in cluster.nodes:
        node.start()
