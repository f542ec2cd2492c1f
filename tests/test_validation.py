"""The scoring behind docs/validation.md."""

import sys

import numpy as np
import pandas as pd
import pytest
from validation import surf
from validation.page import print_tables
from validation.scores import Mooring, section_rule, share_within_90


def test_the_section_rule_is_exact_for_normal_flow_in_a_straight_channel(tmp_path):
    (tmp_path / "banks.csv").write_text("bank,x,y\nleft,0,40\nleft,100,40\nright,0,0\nright,100,0")
    y = np.arange(0.5, 40)
    depth = 1 + y / 20
    speed = depth ** (2 / 3) * np.sqrt(1e-4) / 0.03
    pd.DataFrame({"x": 50, "y": y, "u": speed, "v": 0}).to_csv(tmp_path / "velocities.csv")
    assert section_rule(tmp_path, (depth * speed).sum())(30, y) == pytest.approx(depth)


def test_the_rival_rules_are_exact_for_a_power_law_in_steady_depth(tmp_path):
    top, height = np.random.default_rng(0).normal(size=(2, 20, 1)), np.array([2.0, 5.0])
    time = pd.date_range("2020-01-01", periods=20, freq="h", tz="UTC")
    u, v = (top * (height / 9) ** (1 / 7)).reshape(2, -1)
    pd.DataFrame({"time": time, "u": top[0, :, 0], "v": top[1, :, 0], "depth": 1}).to_csv(tmp_path / "currents.csv")
    pd.DataFrame({"time": time, "water_depth": 10}).to_csv(tmp_path / "water_depth.csv")
    pd.DataFrame({"height": np.tile(height, 20), "u": u, "v": v}).to_csv(tmp_path / "truth.csv")
    assert Mooring(tmp_path).power_law_error() < 1e-12
    assert Mooring(tmp_path).regression_error() < 1e-12


def test_the_interval_holds_nine_tenths_of_normal_errors():
    assert share_within_90(np.random.default_rng(1).normal(0, 2, 100_000), 2) == pytest.approx(0.9, abs=0.003)


def test_a_table_without_its_data_is_skipped_with_the_reason(monkeypatch, capsys, tmp_path):
    monkeypatch.setenv("SUBCURRENT_DATA", str(tmp_path))
    monkeypatch.setattr(sys, "argv", ["surf"])
    print_tables(surf.flumes)
    assert f"Skipped: no real data in {tmp_path}: set SUBCURRENT_DATA" in capsys.readouterr().out
