"""The names in the native format, for its reader and both of its writers. It imports nothing heavy."""

from base64 import b64encode

from chargeend import AC, DC, IDLE

VERSION = 1  # a board's record states it in its first row; a log that states none is of version 1
HEADER = "time_s,current_a,v_max,v_min,t_min,t_max,mode,baseline_pct,soc_pct"
RECORD_HEADER = HEADER + ",state,record_version"
# A recording has these after RECORD_HEADER, and then each cell. They are for people; replay reads none.
RECORD_EXTRAS = "time_of_day,least_soc_pct,most_soc_pct,warnings"
MODES = {"idle": IDLE, "ac": AC, "dc": DC}
MODE_NAMES = {mode: name for name, mode in MODES.items()}
STATE_PREFIX = "b64:"


def state_cell(state: bytes) -> str:
    return STATE_PREFIX + b64encode(state).decode()
