import pytest

from shaftguard.errors import InputError
from shaftguard.models.sensors import PT100, Platinum, Thermistor


@pytest.mark.parametrize(
    ("celsius", "ohms"), [(-100, 60.26), (0, 100.0), (100, 138.51), (400, 247.09), (850, 390.48)]
)
def test_platinum_follows_the_standards_table(celsius, ohms):
    assert PT100.resistance_ohm(celsius + 273.15) == pytest.approx(ohms, abs=0.005)
    assert Platinum(1000).temperature_k(10 * ohms) == pytest.approx(celsius + 273.15, abs=0.02)


def test_beta_thermistor_follows_its_closed_form():
    thermistor = Thermistor.from_beta(10_000, 3950)
    # 10 kΩ · exp(3950 · (1/358.15 − 1/298.15))
    assert thermistor.resistance_ohm(358.15) == pytest.approx(1086.7, abs=0.1)
    assert thermistor.temperature_k(10_000) == pytest.approx(298.15)


@pytest.mark.parametrize(("celsius", "ohms"), [(0, 32_650), (25, 10_000), (100, 678.3)])
def test_steinhart_hart_follows_the_usual_ten_kilohm_table(celsius, ohms):
    thermistor = Thermistor(1.129148e-3, 2.34125e-4, 8.76741e-8)
    assert thermistor.resistance_ohm(celsius + 273.15) == pytest.approx(ohms, rel=1e-3)
    assert thermistor.temperature_k(ohms) == pytest.approx(celsius + 273.15, abs=0.03)


def test_a_shorted_sensor_has_no_temperature():
    for sensor in (PT100, Thermistor.from_beta(10_000, 3950)):
        with pytest.raises(InputError, match="wiring"):
            sensor.temperature_k(0.001)
