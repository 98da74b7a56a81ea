"""Each simulated BMS, as other people's decoders read it. No driver of ours is involved."""

import logging

import pytest

from chargeend_tools.on_micropython.chips import Bench
from frontends.rig import UART


class Serial:
    """As much of pyserial as the decoders use."""

    is_open = True

    def __init__(self, make, cells):
        bench = Bench({"cells": cells, "board": {"front_end": {"driver": make, "uart": UART}}})
        bench.pack.set(current_ma=-23_400, v_max_mv=3360, v_min_mv=3210, t_min_dc=170, t_max_dc=260)
        bench.uart.init(115_200 if make == "jk" else 9600, rxbuf=1024)
        self.pack, self.bms = bench.pack, bench.bms

    def write(self, request):
        self.bms.uart.write(bytes(request))
        self.bms.advance(1000)
        return len(request)

    def read(self, count=1):
        data = bytearray(min(count, self.bms.uart.any()))
        self.bms.uart.readinto(data, len(data))
        return bytes(data)

    def open(self):
        pass

    close = reset_input_buffer = reset_output_buffer = open


def test_bmstools_reads_the_jbd():
    port = Serial("jbd", 8)
    port.bms.alarms, port.bms.fets = 1 << 9, 1
    jbd = pytest.importorskip("bmstools.jbd").JBD(port)
    basic = jbd.readBasicInfo()
    assert (basic["pack_ma"], basic["cell_cnt"], basic["ntc_cnt"]) == (-23_400, 8, 2)
    assert basic["pack_mv"] == pytest.approx(sum(port.pack.cells_mv), abs=5)
    assert [basic["ntc0"], basic["ntc1"]] == pytest.approx([17, 26], abs=0.1)
    assert [name for name in basic if name.endswith("_err") and basic[name]] == ["dsgoc_err"]
    assert (basic["chg_fet_en"], basic["dsg_fet_en"]) == (True, False)
    assert list(jbd.readCellInfo().values()) == port.pack.cells_mv
    port.write(jbd.readCmd(0x03))
    reply = port.read(100)
    assert int.from_bytes(reply[-3:-1], "big") == jbd.chksum(reply[2:-3])  # which it does not check itself


def test_dalybms_reads_the_daly(caplog):
    caplog.set_level(logging.DEBUG)
    daly = pytest.importorskip("dalybms").DalyBMS(request_retries=1)
    port = daly.serial = Serial("daly", 16)
    port.bms.alarms, port.bms.fets = 1 << 3, 1
    status = daly.get_status()
    assert (status["cells"], status["temperature_sensors"]) == (16, 2)
    assert daly.get_soc() == {"total_voltage": 52.6, "current": 23.4, "soc_percent": 50}  # its discharge is +
    assert [round(1000 * volts) for volts in daly.get_cell_voltages().values()] == port.pack.cells_mv
    assert list(daly.get_cell_voltage_range().values()) == [3.36, 16, 3.21, 1]
    assert daly.get_temperatures() == {1: 17, 2: 26}
    assert list(daly.get_temperature_range().values()) == [26, 2, 17, 1]
    assert list(daly.get_mosfet_status().values())[:3] == ["discharging", True, False]
    assert daly.get_errors() == [pytest.importorskip("dalybms.error_codes").ERROR_CODES[0][3]]
    assert "crc mismatch" not in caplog.text and not port.bms.strange_requests


@pytest.mark.parametrize("current_ma", [-23_400, 5670])
def test_mppsolar_reads_the_jk(current_ma):
    protocol = pytest.importorskip("mppsolar.protocols.jkserial").jkserial()
    port = Serial("jk", 16)
    port.pack.current_ma = current_ma
    port.write(bytes.fromhex("4E57 0013 00000000 06 03 00 00 00000000 68 00000129"))
    reply = port.read(1000)
    protocol.get_full_command("getBalancerData")
    found = {name: value[0] for name, value in protocol.decode(reply, "getBalancerData").items()}
    assert [round(1000 * found[f"Voltage_Cell{cell:02}"]) for cell in range(1, 17)] == port.pack.cells_mv
    assert found["Battery_Current"] == pytest.approx(current_ma / 1000)
    assert (found["Battery_Voltage"], found["Battery_T1"], found["Battery_T2"]) == (52.56, 17, 26)
    assert (found["Charge Enabled"], found["Discharge Enabled"]) == (1, 1)  # so the settings' sizes add up
    assert len(reply) == 243 + 3 * 16
