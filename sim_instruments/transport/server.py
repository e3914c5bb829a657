"""The rack on loopback TCP, one port an instrument."""

import select
import socket
import socketserver
import threading
import time
from contextlib import suppress
from typing import Any

from sim_instruments.bench.faults import Disconnected, Late
from sim_instruments.instruments.instrument import SimInstrument
from sim_instruments.transport.hislip import HislipPort
from sim_instruments.transport.port import Port
from sim_instruments.transport.rack import Rack

_LONGEST_MESSAGE = 1 << 16
_GRACE_SECONDS = 0.2
_PROMPT_SECONDS = 0.05
_LONGEST_WAIT_SECONDS = 1.0  # so that an injected time-out costs no more real time


class Server:
    def __init__(self, rack: Rack) -> None:
        self._bench = rack.bench
        if rack.bench.faults.can_withhold_replies and not rack.bench.clock.speed:
            rack.bench.longest_wait = _LONGEST_WAIT_SECONDS
        self._bus = threading.Lock()  # as on GPIB, one conversation at a time
        self._ports = {
            address: _open_port(instrument, self._bus)
            for address, instrument in rack.instruments.items()
        }
        for port in self._ports.values():
            threading.Thread(target=port.serve_forever, args=(0.05,), daemon=True).start()

    @property
    def addresses(self) -> dict[str, str]:
        """For each address in the bench file, the VISA address at which it now listens."""
        return {address: port.visa_address for address, port in self._ports.items()}

    def stop(self) -> dict[str, Any]:
        """Stop listening, and return the bench's true state."""
        self._bench.clock.release()
        with self._bus:
            state = self._bench.state()
        for port in self._ports.values():
            port.shutdown()
            port.server_close()
        return state


def _open_port(instrument: SimInstrument, bus: threading.Lock) -> Port:
    instrument.is_on_a_socket = not instrument.is_polled
    if instrument.is_polled:
        return HislipPort(instrument, bus)
    return Port(instrument, bus, _Conversation)


class _Conversation(socketserver.BaseRequestHandler):
    """A socket cannot tell whether a reply was read, which IEEE 488.2's rule for -410 needs.

    So a reply counts as unread if the next message is already waiting. The reply to a command
    with `*OPC?` chained on, which some clients never read, is held back briefly to see. If such
    a client later sends a lone `*OPC?`, the reply that it left in the socket answers that one.
    """

    server: Port
    request: socket.socket

    def handle(self) -> None:
        self.request.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._received = b""
        self.server.wait_for_those_before(self.request)
        # The bench outlives its clients.
        with suppress(ConnectionError, Disconnected), self.server.turn:
            self._converse(self.server.instrument)

    def _converse(self, instrument: SimInstrument) -> None:
        dropped, chained_at = False, None
        while (message := self._next_message()) is not None:
            text = message.strip().upper()
            answered = (
                text == b"*OPC?"
                and chained_at is not None
                and time.monotonic() - chained_at > _PROMPT_SECONDS
            )
            with self.server.bus:
                reply = instrument.receive(message, dropped or answered)
            dropped, chained_at = False, None
            if reply is None or answered:
                if (
                    instrument.buffers_data
                    and b"XE" in text
                    and not self._more_comes(_GRACE_SECONDS)
                ):
                    self._send_data(instrument)
                continue
            chained = text.endswith(b"*OPC?") and b";" in text and text.count(b"?") == 1
            dropped = instrument.drops_unread_reply and self._more_comes(_GRACE_SECONDS * chained)
            if isinstance(reply, Late):
                time.sleep(1.5 * (instrument.bench.longest_wait or 0))
            if not dropped:
                self.request.sendall(reply)
                chained_at = time.monotonic() if chained else None
                if instrument.buffers_data and text.endswith(b"*OPC?"):
                    self._send_data(instrument)

    def _send_data(self, instrument: SimInstrument) -> None:
        """Nor does it show a bare read, so data goes after `*OPC?`, or a trigger and a silence."""
        with self.server.bus:
            data = instrument.talk()
        if isinstance(data, Late):
            time.sleep(1.5 * (instrument.bench.longest_wait or 0))
        self.request.sendall(data or b"")

    def _more_comes(self, seconds: float) -> bool:
        return bool(self._received.strip() or select.select([self.request], [], [], seconds)[0])

    def _next_message(self) -> bytes | None:
        ending = self.server.instrument.socket_ending
        while ending not in self._received:
            self.server.wait_for_input(self.request)
            data = self.request.recv(4096)
            if not data or len(self._received) > _LONGEST_MESSAGE:
                return None
            self._received += data
        message, self._received = self._received.split(ending, 1)
        return message.rstrip(b"\r")
