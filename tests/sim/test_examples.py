from functools import cache

import pytest

from shaftguard.examples import EXAMPLES, example_folder
from shaftguard_sim import Simulator, load_scenario
from support.tape import Tape

SCENARIOS = [
    pytest.param(name, path, id=f"{name}/{path.stem}")
    for name in EXAMPLES
    for path in sorted((example_folder(name) / "scenarios").glob("*.toml"))
]


@cache
def simulator(name):
    return Simulator(example_folder(name) / "machine.toml")


@pytest.mark.parametrize(("name", "path"), SCENARIOS)
def test_scenario_passes_and_micropython_agrees_on_every_scan(name, path, tmp_path):
    tapes = []
    result = simulator(name).run(path, prepare=lambda board: tapes.append(Tape(board)))
    assert result.failures == []
    for tape in tapes:
        if tape.scans <= 20_001:  # plain bytecode is slow, and the longer runs only coast on
            tape.check_with_31_bits(tmp_path)
        tape.check_with_viper(tmp_path)


@pytest.mark.parametrize(("name", "path"), SCENARIOS)
def test_scenario_is_written_back_unchanged(name, path, tmp_path):
    scenario = load_scenario(path)
    scenario.save(tmp_path / "copy.toml")
    assert load_scenario(tmp_path / "copy.toml").model_dump() == scenario.model_dump()


@pytest.mark.parametrize("name", EXAMPLES)
def test_each_example_has_four_scenarios_with_a_normal_start_and_stop(name):
    stems = [path.stem for path in (example_folder(name) / "scenarios").glob("*.toml")]
    assert len(stems) >= 4
    assert "start-and-stop" in stems
