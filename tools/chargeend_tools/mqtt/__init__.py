"""`monitor --mqtt`: a board's readings, as one device of Home Assistant. docs/outputs.md gives the topics."""

import os
from collections.abc import Callable
from contextlib import closing

from chargeend_tools.mqtt.broker import read_broker
from chargeend_tools.mqtt.publisher import Publisher


def publishing(url: str, tell: Callable[[str], None]) -> closing[Publisher]:
    """Raises InputError for a bad URL or environment. A broker that is away is only told of."""
    return closing(Publisher(read_broker(url, os.environ), tell))
