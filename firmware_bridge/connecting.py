"""From a port's name to a `Device`."""

from firmware_bridge.device import Device
from firmware_bridge.errors import LinkError
from firmware_bridge.virtual.simulated_port import SimulatedPort
from firmware_bridge.wire.handshake import shake_hands
from firmware_bridge.wire.protocol import BAUD
from firmware_bridge.wire.serial_link import SerialLink
from firmware_bridge.wire.transport import SerialTransport, Transport


def connect(port: str | Transport, *, baud: int = BAUD) -> Device:
    """Open a port and wait for the firmware.

    The board is not reset where the system allows that, so a motor that was holding goes on
    holding. `Device.was_reset` and `Device.energised` say how it was found.

    Args:
        port: A device name, a pyserial URL or a `Transport`.
        baud: One of `BAUD_RATES`; the firmware finds out which. The slower one is for USB
            adapters that fail at the faster, and halves the rate of samples.

    Raises:
        LinkError: The port cannot be opened, or the firmware does not answer on it.
    """
    if isinstance(port, str):
        if not port:
            raise LinkError("The port's name is empty. `fourbar ports` lists the ports.")
        name = port
        transport: Transport = SerialTransport(port, baud)
    else:
        name, transport = type(port).__name__, port
        if isinstance(port, SimulatedPort):
            port.baud = baud
    try:
        greeting = shake_hands(transport, name, baud)
        return Device(SerialLink(transport, name), greeting)
    except BaseException:
        transport.close()
        raise
