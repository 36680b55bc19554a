"""Close the connections on which a request has stalled, which would otherwise stay for ever."""

import asyncio

import h11
from uvicorn.protocols.http.h11_impl import H11Protocol

PATIENCE_S = 30.0
_MIN_BYTES = 2000
"""A request that is still arriving must bring this much in each `PATIENCE_S`."""


class ImpatientProtocol(H11Protocol):
    """This is Uvicorn's HTTP, with a limit on how slowly a request may arrive."""

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        """Start watching a new connection."""
        super().connection_made(transport)
        self._timer = self.loop.call_later(PATIENCE_S, self._close_if_stalled)
        self._received_bytes = 0

    def connection_lost(self, exc: Exception | None) -> None:
        """Stop watching it."""
        self._timer.cancel()
        super().connection_lost(exc)

    def data_received(self, data: bytes) -> None:
        """Count what arrives."""
        self._received_bytes += len(data)
        super().data_received(data)

    def on_response_complete(self) -> None:
        """Give the next request on the connection its full time."""
        self._watch_anew()
        super().on_response_complete()

    def _watch_anew(self) -> None:
        self._timer.cancel()
        self._timer = self.loop.call_later(PATIENCE_S, self._close_if_stalled)
        self._received_bytes = 0

    def _close_if_stalled(self) -> None:
        # While the app is not reading, the delay is not the sender's.
        is_awaited = (
            self.conn.their_state in (h11.IDLE, h11.SEND_BODY) and not self.flow.read_paused
        )
        if is_awaited and self._received_bytes < _MIN_BYTES:
            self.transport.abort()
        else:
            self._watch_anew()
