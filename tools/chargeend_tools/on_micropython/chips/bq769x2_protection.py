"""The simulated BQ769x2's protections. Each trips and recovers at once, with no delay or hysteresis."""

BASE = 0x9180  # the address of the data memory's first byte

_SHORT_CIRCUIT_MV = (10, 20, 40, 60, 80, 100, 125, 150, 175, 200, 250, 300, 350, 400, 450, 500)


def safety_status_a(memory: bytearray, lowest_mv: int, highest_mv: int, shunt_uv: int) -> int:
    status = (lowest_mv * 10 <= memory[0x9275 - BASE] * 506) << 2
    status |= (highest_mv * 10 >= memory[0x9278 - BASE] * 506) << 3
    status |= (shunt_uv > memory[0x9280 - BASE] * 2000) << 4
    status |= (-shunt_uv > memory[0x9282 - BASE] * 2000) << 5
    status |= (-shunt_uv > _SHORT_CIRCUIT_MV[memory[0x9286 - BASE] & 15] * 1000) << 7
    return status & memory[0x9261 - BASE]


def safety_status_b(memory: bytearray, dc: int) -> int:
    status = (dc <= _limit_dc(memory, 0x92A6)) | (dc <= _limit_dc(memory, 0x92A9)) << 1
    status |= (dc >= _limit_dc(memory, 0x929A)) << 4 | (dc >= _limit_dc(memory, 0x929D)) << 5
    return status & memory[0x9262 - BASE]


def fet_status(memory: bytearray, status_a: int, status_b: int) -> int:
    """The FETs that no fault holds open."""
    charge = status_a & memory[0x9265 - BASE] or status_b & memory[0x9266 - BASE]
    discharge = status_a & memory[0x9269 - BASE] or status_b & memory[0x926A - BASE]
    return (0 if charge else 1) | (0 if discharge else 4)


def _limit_dc(memory: bytearray, address: int) -> int:
    return ((memory[address - BASE] ^ 0x80) - 0x80) * 10
