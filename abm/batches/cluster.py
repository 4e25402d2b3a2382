"""Reaching a Dask scheduler, or saying within seconds that there is none."""

import asyncio
import logging
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from scenarios.errors import InputError

CONNECT_SECONDS = 4


def connect(address: Any) -> Any:
    from distributed import Client

    for name in ("comm", "client", "batched"):  # a lost connection is reported once, by us
        logging.getLogger(f"distributed.{name}").setLevel(logging.CRITICAL)
    try:
        if not str(address).strip():
            raise ValueError("the address is empty")
        with ThreadPoolExecutor(1) as thread:  # a notebook's own thread has an event loop running
            thread.submit(asyncio.run, _greet(str(address))).result()
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"--scheduler {address}: no Dask scheduler answers there ({error}). Start one with "
            "`dask scheduler` and give its tcp://HOST:PORT, or leave the option out to run here."
        ) from None


async def _greet(address: str) -> None:
    """Dask's own timeout does not cover a port that accepts a connection and then says nothing."""
    from distributed import Security, comm

    security = Security().get_connection_args("client")
    try:
        line = await asyncio.wait_for(comm.connect(address, **security), CONNECT_SECONDS)
    except TimeoutError:
        raise OSError(f"nothing came in {CONNECT_SECONDS} s") from None
    line.abort()
