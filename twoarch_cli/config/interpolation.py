"""Replace each ${...} in the settings by its value. OmegaConf is imported only if there is one."""

import re
from collections.abc import Mapping
from typing import Any

from twoarch_cli.core.errors import InputError

# `algo` holds the parameters, as in ${algo.theta}. Alone it means the name, which Hydra keeps elsewhere.
_NAME = re.compile(r"(?<!\\)\$\{\s*(?:hydra[:.]runtime\.choices\.)?(algo|problem|study)\s*\}")
_FACT = re.compile(r"\$\{hydra[:.]([\w./]+)\}")
_OF_HYDRA: dict[str, str | None] = {"job.name": "twoarch", "runtime.cwd": "."}


def interpolated(config: dict[str, Any], names: Mapping[str, str | None], key: str | None = None) -> Any:
    """All of `config`, or the value of one key.

    `names` are those of the chosen algo, problem and study, and any further facts of Hydra's.
    """
    wanted = config if key is None else config[key]
    if "${" not in repr(wanted):
        return wanted
    from omegaconf import OmegaConf
    from omegaconf.errors import OmegaConfBaseException

    if "${now:" in repr(config):
        from hydra.core.utils import setup_globals

        setup_globals()
    try:
        node = OmegaConf.create(_with_names(config, names))
        found = node if key is None else node[key]
        return OmegaConf.to_container(found, resolve=True) if OmegaConf.is_config(found) else found
    except (OmegaConfBaseException, RecursionError) as error:
        raise InputError(f"cannot resolve a ${{...}} in the settings: {reason(error)}.") from error


def is_from_environment(value: Any) -> bool:
    """Whether it is one ${oc.env:...}, which needs no other setting."""
    return isinstance(value, str) and bool(re.fullmatch(r"(\$\{oc\.decode:)?\$\{oc\.env:[^{}]*\}\}?", value))


def from_environment(value: str) -> Any:
    return interpolated({"value": value}, {}, "value")


def literal_if_invalid(value: Any) -> Any:
    """OmegaConf refuses to hold text such as LaTeX's ${}^2$, unless that is escaped."""
    if isinstance(value, dict):
        return {key: literal_if_invalid(item) for key, item in value.items()}
    if isinstance(value, list):
        return [literal_if_invalid(item) for item in value]
    if isinstance(value, str) and "${" in value:
        from omegaconf import OmegaConf
        from omegaconf.errors import GrammarParseError

        try:
            OmegaConf.create([value])
        except GrammarParseError:
            return re.sub(r"(\\*)\$\{", r"\1\1\\${", value)
    return value


def reason(error: BaseException) -> str:
    """The line of an error of Hydra or OmegaConf that says what is wrong."""
    message = str(error) or str(error.__cause__)
    return message.strip().partition("\n")[0].rstrip(".")


def _with_names(value: Any, names: Mapping[str, str | None]) -> Any:
    if isinstance(value, dict):
        return {key: _with_names(item, names) for key, item in value.items()}
    if isinstance(value, list):
        return [_with_names(item, names) for item in value]
    if not isinstance(value, str):
        return value
    value = _NAME.sub(lambda match: names.get(match[1]) or "default", value)
    known = _OF_HYDRA | dict(names)
    return _FACT.sub(
        lambda match: str(known[match[1]] or "default") if match[1] in known else match[0], value
    )
