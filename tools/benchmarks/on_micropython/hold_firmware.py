"""Runs on the 32-bit build, with a deployed flash as /input: prints the heap that the running firmware holds.

No simulator is loaded, since its names would share the firmware's; so no chip answers. That build can crash
if it collects garbage in mid-call, so the firmware gets a `gc` that does nothing.
"""

import gc
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class Idle:
    """Any module, pin or port, which does nothing. Its clock ticks a second with each reading."""

    def __getattr__(self, name: str) -> "Any":
        return self

    def __call__(self, *arguments: object, **settings: object) -> "Any":
        return self

    def unique_id(self) -> bytes:
        return bytes(8)

    def ticks_diff(self, later: object, earlier: object) -> int:
        return 1000

    def ipoll(self, timeout_ms: int) -> "tuple[()]":
        return ()

    def writeto(self, *arguments: object) -> None:
        raise OSError(5)

    readfrom_into = readfrom_mem_into = writeto_mem = writeto


gc.disable()
sys.path.insert(0, "/input/lib")
modules: "Any" = sys.modules
modules["machine"] = modules["time"] = modules["select"] = modules["gc"] = Idle()
gc.collect()
before_bytes = gc.mem_alloc()  # type: ignore[attr-defined]

startup: "Any" = __import__("chargeend.board.startup").board.startup
startup.CONFIG_PATH = "/input/config.json"
firmware = startup._assemble(None)[0]
for _ in range(10):
    firmware.run_pass()
firmware.save()
gc.collect()
print(gc.mem_alloc() - before_bytes)  # type: ignore[attr-defined]
