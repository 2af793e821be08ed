import pytest

from twoarch_cli.config.groups import ConfigGroups
from twoarch_cli.config.layers import compose_run


@pytest.mark.parametrize(
    ("key", "text", "values"),
    [
        ("algo.layers", "64,64", ["64,64"]),
        ("algo.layers", "choice(32,64)", [32, 64]),
        ("algo.curvature", "1,2", [1, 2]),
    ],
)
def test_commas_in_a_config_sweep_only_a_built_in_parameter(tmp_path, key, text, values):
    (tmp_path / "mine.yaml").write_text(f'{key}: "{text}"\n')
    assert compose_run(ConfigGroups(tmp_path, "mine"), [])[0].given[key] == values
