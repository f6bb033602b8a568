import json
import math

import numpy as np
import pytest
from scipy.special import i0e

from shaftguard.calibration import load_calibration
from shaftguard.errors import InputError
from shaftguard.units import Kind

POINTS = "I [mA],p [bar]\n4,0\n12.2,5\n20,10\n"
POROUS = ("--outer-radius", "18.415 mm", "--thickness", "4.5 mm")


@pytest.fixture
def points(tmp_path):
    def write(text):
        (tmp_path / "points.csv").write_text(text, encoding="utf-16")
        return tmp_path / "points.csv"

    return write


def result(run):
    assert (run.status, run.err) == (0, "")
    return json.loads(run.out)


def table(headings, rows):
    return "\n".join([headings, *(",".join(map(str, row)) for row in rows)])


@pytest.mark.parametrize(
    "text",
    [
        POINTS.upper(),
        "Serial,7\nSpan,10\nRoom,21\nRun,2\n" + POINTS,
        "Transmitter 7\n\nReference;Raw\nbar;mA\n10;20\n0;4\n5;12,2\n",
        "raw_mA,reference_kPa\n4,0\n12.1,500\n20,1000\n12.3,500\n4,0\n",
    ],
)
def test_points_become_a_stored_curve(cli, points, tmp_path, text):
    run = cli("calibrate", points(text), "-o", tmp_path / "oil.toml")
    assert run.status == 0 and "residual" in run.out
    curve = load_calibration(tmp_path / "oil.toml")
    assert (curve.raw_kind, curve.value_kind) == (Kind.CURRENT, Kind.PRESSURE)
    assert curve.raw_unit == "mA"
    assert curve.raw_si == pytest.approx([0.004, 0.0122, 0.020])
    assert curve.value_si == pytest.approx([0, 5e5, 1e6])
    assert curve.value_at(0.0081) == pytest.approx(2.5e5)
    assert curve.raw_at(1.1e6) == pytest.approx(0.02156)


def test_residuals_of_a_line_are_in_the_references_unit(cli, points, tmp_path):
    path = points("U [V],T [°F]\n0,50\n1,63\n2,70\n")
    found = result(cli("calibrate", path, "--fit", "line", "--json", "--plot", tmp_path / "a.svg"))
    assert [point["residual"] for point in found["points"]] == pytest.approx([1, -2, 1])
    assert found["max_residual"] == pytest.approx(2)
    assert "<svg" in (tmp_path / "a.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("I [mA],p [bar]\n4,0\n20,10\n4,0\n", (), "too few points"),
        (POINTS, ("--fit", "cubic"), "too few points"),
        (POINTS + "11,7\n", (), "not monotonic: row 3 has 12.2 mA at 5 bar, but row 5"),
        (POINTS + "11,7\n", ("--fit", "line"), "not monotonic"),
        ("I [mA],p [bar]\n4,0\n4,5\n4,10\n", ("--fit", "line"), "not monotonic"),
        ("raw,reference\n4,0\n12,5\n20,10\n", (), '--raw "1[unit]"'),
        (POINTS, ("--fit", "ntc"), "too few"),
        (POINTS, ("--fit", "platinum"), "ohms against temperature"),
        (POINTS, ("--raw", "2", "--reference", "1"), "mA, V or ohm"),
    ],
)
def test_bad_points_are_refused(cli, points, tmp_path, text, options, cause):
    run = cli("calibrate", "sensor", points(text), "-o", tmp_path / "c.toml", *options)
    assert (run.status, run.out) == (2, "")
    assert "points.csv" in run.err and cause in run.err
    assert not (tmp_path / "c.toml").exists()


def test_only_a_calibration_is_overwritten(cli, points, tmp_path):
    path = points(POINTS)
    assert cli("calibrate", path, "-o", path).status == 2
    assert path.read_text(encoding="utf-16") == POINTS
    assert [cli("calibrate", path, "-o", tmp_path / "c.toml").status for _ in "12"] == [0, 0]


@pytest.mark.parametrize(
    ("version", "pairs", "cause"),
    [(2, "[4, 0], [20, 1]", "Upgrade"), (1, "[4, 0], [9, 2], [20, 1]", r"points\[3\]")],
)
def test_a_stored_curve_is_checked(tmp_path, version, pairs, cause):
    path = tmp_path / "c.toml"
    path.write_text(f'format = {version}\nraw_unit = "mA"\nvalue_unit = "bar"\npoints = [{pairs}]')
    with pytest.raises(InputError, match=cause):
        load_calibration(path)


def test_thermometers(cli, points, tmp_path):
    def ohms(celsius):
        return 1e4 * math.exp(3950 * (1 / (celsius + 273.15) - 1 / 298.15))

    ntc = table("R [ohm],T [degC]", [(ohms(t), t) for t in (0, 30, 70, 100)])
    leads = "R [ohm],T [degC]\n101,0\n139.51,100\n176.86,200\n"
    for text, arguments, raw, celsius in [
        (None, ("pt100",), 138.51, 100),
        (None, ("ntc", "--resistance", "10 kohm", "--beta", "3950 K"), ohms(51), 51),
        (ntc, ("--fit", "ntc"), ohms(51), 51),
        (leads, ("--fit", "platinum"), 120.40, 50),
    ]:
        source = [points(text)] if text else []
        assert cli("calibrate", *source, *arguments, "-o", tmp_path / "t.toml").status == 0
        kelvins = load_calibration(tmp_path / "t.toml").value_at(raw)
        assert kelvins == pytest.approx(celsius + 273.15, abs=0.05)


@pytest.mark.parametrize("offset_um", [0, 0.8])
def test_permeability_and_gap_offset_of_the_closed_form(cli, points, offset_um):
    def load_n(gap_um):
        feed = math.sqrt(12 * 1.5e-15 * 0.018415**2 / (0.0045 * (gap_um * 1e-6) ** 3))
        share = (np.arange(4000) + 0.5) / 4000
        bessel = i0e(feed * share) / i0e(feed) * np.exp(feed * (share - 1))
        pressure = np.sqrt(501_325**2 - (501_325**2 - 101_325**2) * bessel)
        return math.tau * 0.018415**2 * np.mean((pressure - 101_325) * share)

    rows = [(4, gap, load_n(gap + offset_um)) for gap in (2, 4, 6, 8, 10, 12)]
    path = points(table("p [bar],h [µm],F [N]", rows))
    found = result(cli("calibrate", "bearing", "porous", path, *POROUS, "--json"))
    assert found["value"] / 1.5e-15 == pytest.approx(1, rel=1e-3)
    assert found["gap_offset_m"] == pytest.approx(offset_um * 1e-6, abs=1e-9)


def test_capillary_resistance_of_the_closed_form(cli, points):
    area, land = math.pi * (0.05**2 - 0.04**2) / (2 * math.log(1.25)), math.pi / 6 / math.log(1.25)
    rows = [(6, h, 6e6 * area / (1 + 2e13 * land * (h * 1e-6) ** 3)) for h in (20, 30, 40)]
    command = ("calibrate", "bearing", "pad", "--outer-radius", "50mm", "--recess-radius", "40mm")
    found = result(cli(*command, points(table("p_MPa,h_um,w_N", rows)), "--json"))
    assert (found["value"], found["warnings"]) == (pytest.approx(2e13), [])
    assert "too few" in cli(*command, points(table("p_MPa,h_um,w_N", rows[:2]))).err
    assert "row 5" in cli(*command, points(table("p_MPa,h_um,w_N", [*rows, (6, -1, 1)]))).err


def test_flow_coefficient_of_a_cone(cli, points):
    # With a coefficient of 1, 244.9 kPa carries 20 N at 30 µm. At one load and supply the
    # coefficient goes with the cube of the gap.
    rows = [(244.9, 30 * 0.7 ** (1 / 3) + scatter, 20) for scatter in (-0.05, 0, 0.05)]
    run = cli(
        *("calibrate", "bearing", "cone", points(table("p [kPa abs],h [um],F [N]", rows))),
        *("--inner-radius", "1.5 mm", "--feed-radius", "6.25 mm", "--outer-radius", "11 mm"),
        *("--wall-angle", "45 deg", "--nozzle-diameter", "0.8 mm", "--json"),
    )
    assert result(run)["value"] == pytest.approx(0.7, rel=0.005)


def test_the_measured_porous_pad(cli, recordings):
    path = recordings / "airbearing_load_vs_gap.csv"
    found = result(cli("calibrate", "bearing", "porous", path, *POROUS, "--json"))
    assert found["rms_residual_n"] < 0.03 * 571
    assert 0.5e-15 < found["value"] < 3e-15
