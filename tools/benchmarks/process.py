"""What a command costs, its children included. Other work on the machine matters little to processor time."""

import os
import subprocess
import sys
from typing import NamedTuple

from chargeend_tools.errors import ToolError


class Cost(NamedTuple):
    processor_s: float
    peak_mb: float  # resident, of the largest process
    printed: str


def cost_of(command: list[str], environment: dict[str, str] | None = None) -> Cost:
    with subprocess.Popen(
        command, env=environment, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
    ) as process:
        printed = b"".join(process.stdout or ()).decode(errors="replace")
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise ToolError(f"the benchmark's run failed: {printed[-300:]}")
    peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Cost(usage.ru_utime + usage.ru_stime, peak_bytes / 1e6, printed)
