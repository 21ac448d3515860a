"""Drive async objects from an ordinary test, so that one test can serve both fronts."""

import asyncio
import inspect
import threading
from contextlib import contextmanager

from treestore import AsyncMarket, AsyncStore
from treestore.team import AsyncActor, AsyncTeam


class Loop:
    """An event loop in a thread of its own."""

    def __init__(self):
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        self._thread.start()

    def close(self):
        self.wait(self._loop.shutdown_asyncgens())
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    def wait(self, awaitable):
        async def run():
            return await awaitable

        return asyncio.run_coroutine_threadsafe(run(), self._loop).result()

    def blocking(self, value):
        """The value as the blocking front would have given it."""
        if inspect.isawaitable(value):
            value = self.wait(value)
        if isinstance(value, AsyncStore | AsyncMarket | AsyncTeam | AsyncActor):
            return Blocking(self, value)
        if inspect.isasyncgen(value):
            return self._stream(value)
        return [*map(self.blocking, value)] if type(value) is list else value

    def _stream(self, rows):
        while (row := self.wait(anext(rows, self))) is not self:
            yield row

    @contextmanager
    def within(self, manager):
        self.wait(manager.__aenter__())
        try:
            yield
        except BaseException as error:
            if not self.wait(manager.__aexit__(type(error), error, error.__traceback__)):
                raise
        else:
            self.wait(manager.__aexit__(None, None, None))


class Blocking:
    def __init__(self, loop, inner):
        self._loop, self._inner = loop, inner

    def __getattr__(self, name):
        member = getattr(self._inner, name)
        if not inspect.ismethod(member):
            return member
        return lambda *args, **kwargs: self._loop.blocking(member(*args, **kwargs))
