"""Files in the makers' formats: made up here, and the real ones where the reference data is present."""

import numpy as np
import pytest

from chargeend import make_config
from chargeend_tools.config_file import read_config
from chargeend_tools.logs.read import read_log
from harness import DATA, needs_data
from logs.sample_logs import CHARGE, SETTINGS, assert_holds, hms, read, refusal, table

FORMATS = {
    "arbin": table(
        "Data Point,Date Time,Test Time (s),Step Time (s),Current (A),Voltage (V),"
        "dV/dt (V/s),Aux_Temperature_1 (C),Aux_dT/dt_1 (C/s)",
        lambda s, ma, mv, dc: f"1,\t10/10/2023 {hms(s)},{s},{s % 600},{ma / 1000},{mv / 1000},0,{dc / 10},0",
    ),
    "basytec": table(
        "~Resultfile\n~\n~Time[h] DataSet t-Step[h] Command U[V] I[A] Ah[Ah] T1[°C]",
        lambda s, ma, mv, dc: f"{s / 3600} 1 0 Charge {mv / 1000} {ma / 1000} 0 {dc / 10}",
    ),
    "bdf": table(
        "Test Time / s,Voltage / V,Current / A,Ambient Temperature / degC,Surface Temperature T1 / degC",
        lambda s, ma, mv, dc: f"{s},{mv / 1000},{ma / 1000},5,{dc / 10}",
    ),
    "biologic": table(
        "EC-Lab ASCII FILE\nNb header lines : 4\n\n"
        "mode\ttime/s\tcontrol/V/mA\tEwe/V\t<I>/mA\t|I|/A\tTemperature/°C\t",
        lambda s, ma, mv, dc: f"1\t{s:.9E}\t9\t{mv / 1000:.7E}\t{ma:.7E}\t9\t{dc / 10}".replace(".", ","),
    ),
    "digatron": table(
        "Nominal Current, 2\n\0\n"
        "Time Stamp,Status,Prog Time,Step Time,Voltage,Current,LogTemp001,\n,,,,[V],[A],[C],",
        lambda s, ma, mv, dc: (
            f"1/2/2024 4:05:06 PM,CHA,{hms(s + 999)}.2,0:00:01,{mv / 1000},{ma / 1000},{dc / 10},"
        ),
    ),
    "digatron, newer": table(
        "Step,Status,Timestamp,Program Duration#s,Step Duration#s,Voltage#V,Current#A,Tenv#degC,T1#degC",
        lambda s, ma, mv, dc: f"1,CHA,2024-01-01 {hms(s)},{s},{s % 600},{mv / 1000},{ma / 1000},5,{dc / 10}",
    ),
    "icharger": table(
        "@Model:406DUO",
        lambda s, ma, mv, dc: f"$1;1;{s}000;1;0;{ma / 10:g};12000;{2 * mv};0;315;{dc};{mv};{mv};0;0;0;0;57",
    ),
    "landt": table(
        "cycle_index,date_time_iso_string,test_time_s,step_time_s,current_A,voltage_V,temperature_1_C",
        lambda s, ma, mv, dc: f"1,01/02/2024 {hms(s)},{s},{s % 600},{ma / 1000},{mv / 1000},{dc / 10}",
    ),
    "maccor, in seconds": table(
        "Rec#\tTest (Sec)\tStep (Sec)\tAmp-hr\tAmps\tVolts\tState\tDPt Time\tTemp 1",
        lambda s, ma, mv, dc: f"1\t{s}\t0\t0\t{ma / 1000}\t{mv / 1000}\tC\t1/2/2024 {hms(s)}\t{dc / 10}",
    ),
    "maccor, in milli-units": table(
        "Today's Date:\t1 May 2020\n"
        "Rec#\tTestTime\tStepTime\tmAmp-hr\tmAmps\tVolts\tState\tAux #1\t Units\tAux #2\t Units\t",
        lambda s, ma, mv, dc: f"1\t  0d {hms(s)}\t  0d 00:00:5\t0\t{ma}\t{mv}\tC\t{dc / 10}\t C \t1.2\t V ",
    ),
    "neware": table(
        "DataPoint,Step Type,Time,Total Time,Current(mA),Voltage(V),Date,T1(℃)",
        lambda s, ma, mv, dc: (
            f"1,CC Chg,{hms(s % 600)},{hms(s)},{ma},{mv / 1000},2024-01-01 {hms(s)},{dc / 10}"
        ),
    ),
    "neware, cumulative": table(
        "DataPoint,Cycle Index,Step Type,Time,Cumulative Time,Current(A),Voltage(V),Date,Aux. Temp.(℃)",
        lambda s, ma, mv, dc: (
            f"1,1,CC Chg,{hms(s % 600)},{hms(s)},{ma / 1000},{mv / 1000},2024-01-01 {hms(s)},{dc / 10}"
        ),
    ),
    "novonix": table(
        "[Summary]\nCell: a\n[Data]\n"
        "Date and Time,Run Time (h),Step Time (h),Current (A),Potential (V),Temperature (°C),"
        "Circuit Temperature (°C)",
        lambda s, ma, mv, dc: f"1/2/2024 {hms(s)},{s / 3600},0,{ma / 1000},{mv / 1000},{dc / 10},40",
    ),
}


@pytest.mark.parametrize("maker", FORMATS)
def test_a_makers_format_needs_no_options(tmp_path, maker):
    log = read(tmp_path, FORMATS[maker])
    assert_holds(log)
    assert log.warnings == ()


def test_an_icharger_with_no_balance_lead_gives_the_pack_voltage(tmp_path):
    content = table(
        "", lambda s, ma, mv, dc: f"$2;1;{s}000;1;0;{ma / 10:g};12000;{3 * mv};0;315;0;0;0;0;0;0;0;57"
    )
    assert_holds(read(tmp_path, content, cells=3), temperature=False)
    assert "two iCharger channels" in refusal(tmp_path, content.replace("$2", "$1", 3))


def test_zketech_steps_give_the_sign_with_or_without_a_rest_between_them(tmp_path):
    spells = [(-2000, 30), (0, 10), (1000, 60), (-3000, 10), (0, 5), (-600, 10)]  # mA, minutes
    currents = [0] + [current_ma for current_ma, minutes in spells for _ in range(minutes)]
    rows = [(60 * row, ma, 3900 + sum(currents[: row + 1]) // 200, 0) for row, ma in enumerate(currents)]
    title = (
        "*Step,Mode,Capacity,Energy\n*1-1,D-CC,1.005,3\n*1-2,Wait,0,0\n"
        "*1-3,C-CV,0.99,3\n*1-4,D-CP,0.5,2\n*2-1,D-CC,0.1,1\n"
    )
    content = table(
        title + "Time(S),Cur(A),Vol(V)", lambda s, ma, mv, dc: f"{s},{abs(ma) / 1000},{mv / 1000}", rows
    )
    log = read(tmp_path, content)
    assert_holds(log, rows, temperature=False)
    assert log.warnings == ()


def test_a_zketech_file_cut_short_keeps_its_first_direction(tmp_path):
    title = "*1-1,C-CV,2.9,11\n*1-2,D-CC,2.8,10\nTime(S),Cur(A),Vol(V)"
    assert_holds(
        read(tmp_path, table(title, lambda s, ma, mv, dc: f"{s},{ma / 1000},{mv / 1000}", CHARGE)),
        temperature=False,
    )


@needs_data
@pytest.mark.parametrize(
    ("name", "capacity_mah", "hours", "in_ah", "out_ah", "peak_mv"),
    [
        ("arbin_lfp_fastcharge.csv", 1100, 1.752, 1.267, 2.146, 3600),
        ("digatron_hg2.csv", 3000, 3.460, 2.707, 0, 4200),
        ("maccor_m50_unsigned.txt", 5000, 10.620, 4.523, 0.822, 4200),
        ("bdf_lipo_time_bug.bdf.csv", 7000, 8.127, 4.043, 2.452, 4350),
        ("biologic_semicolon.csv", 3500, 18.826, 3.842, 2.488, 4280),
        ("zketech_eb_lfp.csv", 22000, 5.570, 21.148, 0, 3650),
        ("icharger_6s_storage.txt", 5000, 0.174, 0.582, 0, 3884),
    ],
)
def test_real_exports_give_their_known_figures(name, capacity_mah, hours, in_ah, out_ah, peak_mv):
    log = read_log(DATA / "exports" / name, make_config({**SETTINGS, "capacity_mah": capacity_mah}))
    moved_ah = [
        (flow[1:] + flow[:-1]) @ log.dt_ms[1:] / 7.2e9
        for flow in (log.current_ma.clip(min=0), -log.current_ma.clip(max=0))
    ]
    assert [np.ptp(log.time_s) / 3600, *moved_ah] == pytest.approx([hours, in_ah, out_ah], rel=0.01)
    assert log.v_max_mv.max() == peak_mv


@needs_data
def test_every_real_charge_reads_as_one_unbroken_charge():
    paths = sorted((DATA / "traces").glob("*/*.csv"))
    assert paths
    for path in paths:
        log = read_log(path, read_config(path.parent / "config.json").config)
        assert (np.diff(log.mode, prepend=0) > 0).sum() == 1, path
        assert log.warnings == ()
