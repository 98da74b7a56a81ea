"""What is typical of each chemistry. A config overrides any of it, key by key."""

CHEMISTRIES = ("nmc", "lfp", "lto", "lead_acid")


def preset(chemistry: str) -> "dict[str, object]":
    """The defaults, and over them the chemistry's own values:

    typical_full_mv, threshold_mv: the usual end of charge, and the voltage at about 80 % on the way there.
    typical_tail_h: a charger usually stops at the capacity over this many hours.
    drop_mv_at_1c: the steady voltage drop of an energy cell at 25 °C. Real cells span half to twice that.
    ocv_mv, ocv_pct: rest voltage against charge. NMC runs past 100 % for cells that charge above 4.2 V.
    hysteresis_mv: how far above that curve the voltage stays during even the slowest charge.
    margin_pct: how far cells of the chemistry stray from that curve while they charge.
    taper_s: the shortest and longest time constant of the current's decay at constant voltage.
    brim_mv: what only a full cell holds with no current, for hours and for a minute. The set point caps both.
    charge_loss_pct: how much of a charge may be lost, as to gassing.

    state/version_1.py rebuilds a checksum of these values: to change one, give it the old value.
    """
    values: dict[str, object] = {
        "version": 1,
        "cells": 1,
        "typical_tail_h": 20,
        "dead_band_ma": 0,
        "method": "corridor",
        "learning": True,
        "charge_efficiency_pct": 100,
        "gamma_pct": 150,
        "debounce_ms": 10000,
        "steering_pct": 600,
        "max_correction_pct_per_min": 3,
        "tolerance_mv": 15,
        "imbalance_mv": 150,
        "ocv_tolerance_mv": 35,
        "hysteresis_mv": 0,
        "charge_loss_pct": 0,
        "brim_mv": [4600, 4600],
    }
    chemistries: dict[str, dict[str, object]] = {
        "nmc": {
            "typical_full_mv": 4200,
            "empty_mv": 3000,
            "threshold_mv": 4000,
            "drop_mv_at_1c": 230,
            "ocv_mv": [3000, 3300, 3450, 3560, 3680, 3790, 3930, 4080, 4185, 4450],
            "ocv_pct": [0, 4, 10, 20, 39, 54, 70, 88, 100, 122],
            "ocv_tolerance_mv": 50,
            "margin_pct": 4,
            "taper_s": [500, 3000],
        },
        "lfp": {
            "typical_full_mv": 3600,
            "empty_mv": 2800,
            "threshold_mv": 3360,
            "drop_mv_at_1c": 100,
            "ocv_mv": [2600, 2950, 3120, 3205, 3280, 3305, 3330, 3340, 3360, 3430],
            "ocv_pct": [0, 2, 5, 10, 30, 60, 72, 93, 98, 100],
            "margin_pct": 6,
            "taper_s": [60, 2400],
            "hysteresis_mv": 25,
            "brim_mv": [3365, 3410],
        },
        "lto": {
            "typical_full_mv": 2700,
            "empty_mv": 1800,
            "threshold_mv": 2450,
            "drop_mv_at_1c": 60,
            "ocv_mv": [1800, 2080, 2170, 2270, 2430, 2540, 2680],
            "ocv_pct": [0, 5, 20, 50, 80, 93, 100],
            "margin_pct": 8,
            "taper_s": [60, 1200],
        },
        "lead_acid": {
            "typical_full_mv": 2400,
            "empty_mv": 1750,
            "threshold_mv": 2250,
            "drop_mv_at_1c": 1200,
            "ocv_mv": [1900, 2030, 2130],
            "ocv_pct": [0, 50, 100],
            "margin_pct": 25,
            "taper_s": [2400, 14400],
            "tolerance_mv": 25,
            "typical_tail_h": 50,
            "charge_loss_pct": 20,
            "brim_mv": [2200, 4600],
        },
    }
    values.update(chemistries[chemistry])
    return values
