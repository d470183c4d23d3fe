"""The connection to a Dask scheduler. Nothing here waits without a limit."""

import asyncio
import contextlib
import inspect
import logging
import warnings
from collections.abc import Callable, Collection
from typing import Any

from qnmbench.errors import InputError

_CONNECT_SECONDS = 5
#: A scheduler that is this slow to answer is taken for dead.
ANSWER_SECONDS = 30.0
#: A worker that is slower to tell a version is asked again later, and must not hold up the others.
_VERSION_SECONDS = 3.0
_CLOSE_SECONDS = 3
# Code travels as text for `eval`. A pickled function would need qnmbench on the scheduler, and Dask
# shuts down a worker that cannot unpickle what it is sent.
_SERVE = "__import__('importlib').import_module('qnmbench.execution.remote').serve(text)"
_VERSION = "__import__(package).__version__"


class ClusterLost(Exception):
    """The message says what went."""


def _connected_client(address: str) -> Any:
    import distributed

    class Client(distributed.Client):
        def start(self, **options: Any) -> None:
            try:  # Dask's own timeout does not cover a peer that accepts the connection and is then silent
                super().start(callback_timeout=ANSWER_SECONDS, **options)
            except BaseException:
                self.status = "closed"  # or it waits, and prints a traceback, as it is collected
                raise

    return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)


class Scheduler:
    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError(
                '--scheduler needs Dask: install the extra, as in pip install ".[cluster]"'
            ) from None
        for name in ("distributed", "distributed.client"):  # we say in a line what they log as tracebacks
            logging.getLogger(name).setLevel(logging.CRITICAL)
        self.address = address
        self.dask_version: str = distributed.__version__
        try:
            with warnings.catch_warnings():  # Dask's table of versions does not say which worker is meant
                warnings.simplefilter("ignore", distributed.versions.VersionMismatchWarning)
                self._client = _connected_client(address)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            reason = str(error) or "timed out"  # asyncio's timeout has no text
            raise InputError(f"cannot reach a Dask scheduler at {address}: {reason}") from None
        # Newer versions of Dask list only a few workers unless they are asked for all.
        is_limited = "n_workers" in inspect.signature(self._client.scheduler_info).parameters
        self._everyone = {"n_workers": -1} if is_limited else {}

    def workers(self) -> dict[str, dict[str, Any]]:
        """By address: the `id`, `name`, `nthreads` and `last_seen` of each."""
        try:
            return dict(self._answer(lambda: self._client.scheduler.identity(**self._everyone))["workers"])
        except Exception:
            raise ClusterLost(f"the scheduler at {self.address} has stopped answering") from None

    def versions(self, package: str, workers: list[str]) -> dict[str, str | Exception]:
        """The version of `package` on each worker that answers, or what importing it raised there."""
        found: dict[str, str | Exception] = {}

        async def ask(worker: str) -> None:
            answer = self._client.run(
                eval, _VERSION, {"package": package}, workers=[worker], on_error="return"
            )
            found.update(await asyncio.wait_for(answer, _VERSION_SECONDS))

        with contextlib.suppress(Exception):  # if the scheduler has gone, the next roll call says so
            self._answer(lambda: asyncio.gather(*map(ask, workers), return_exceptions=True))
        return found

    def submit(self, request: str, workers: Collection[str]) -> Any:
        """A future of what `remote.serve` returns on one of these workers."""
        try:
            return self._client.submit(eval, _SERVE, {"text": request}, pure=False, workers=list(workers))
        except Exception:
            raise ClusterLost(f"the scheduler at {self.address} has stopped answering") from None

    def result(self, future: Any) -> str:
        """That of a future that is done. Raises whatever kept it from having one."""
        return str(self._answer(future.result))

    def _answer(self, question: Callable[[], Any]) -> Any:
        async def ask() -> Any:  # on Dask's event loop its calls can be awaited, and so given up on
            return await question()

        if self._client.status != "running":
            raise OSError("not connected")
        return self._client.sync(ask, callback_timeout=ANSWER_SECONDS)

    def close(self) -> None:
        with contextlib.suppress(Exception):
            self._client.close(timeout=_CLOSE_SECONDS)
        self._client.status = "closed"  # or a client that could not close tries again as it is collected
