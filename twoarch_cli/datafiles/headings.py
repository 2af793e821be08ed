"""Which heading stands for which name, and whether two lists of objectives are in one order."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence

from twoarch_cli.core.errors import InputError
from twoarch_cli.datafiles.roles import without_unit

# Our own columns in any table of designs. An output has the same heading in all of those.
OUR_HEADINGS = re.compile(
    r"(run_)*(algo|problem|m|seed|trial|evaluation|status|feasible|seconds|source|cause|stderr"
    r"|pick|why|files)|miss\.(max|min|only)\..*|\s*"
)
SUFFIX = " (output)"  # ends the heading of an output whose name another column has
_UNIT = re.compile(r"\(.*\)$|\[.*\]$")
_OPTUNAS_PREFIX = re.compile("^(values|params)_", re.IGNORECASE)
# Those of Ray Tune, MLflow and scikit-learn, and of what a user records with Optuna.
_OTHER_PREFIX = re.compile(r"^((config|params|metrics)[/.]|param_|user_attrs_)")


def heading(text: str) -> str:
    """What `IndicatorName`, `indicator name` and `INDICATOR_NAME` have in common."""
    return re.sub(r"[\s_-]", "", text.casefold())


def without_prefix(text: str) -> str:
    """span for params_span and config/span."""
    return _OPTUNAS_PREFIX.sub("", text).removeprefix("config/")


def matching_columns(header: Sequence[str], names: Sequence[str]) -> dict[str, list[int]]:
    """For each name that has any, the columns that spell it most nearly. No two names get one column."""
    # Optuna's prefix comes first, since its table has a `number` and a `duration` of its own.
    spellings: list[tuple[Callable[[str], str], Callable[[str], str]]] = [
        (lambda text: _OPTUNAS_PREFIX.sub("", text) if _OPTUNAS_PREFIX.match(text) else "", str),
        (str, str),  # a problem may have both E and e
        (heading, heading),
        (lambda text: heading(without_unit(_OPTUNAS_PREFIX.sub("", text))), heading),
        (lambda text: heading(_OTHER_PREFIX.sub("", text)), heading),
    ]
    found: dict[str, list[int]] = {}
    for of_column, of_name in spellings:
        wanted = {name: of_name(name) for name in names if name not in found}
        if not wanted:
            break
        taken = {j for columns in found.values() for j in columns}
        free = defaultdict(list)
        for j, text in enumerate(header):
            if j not in taken:
                free[of_column(text)].append(j)
        counts = Counter(wanted.values())
        found |= {name: free[key] for name, key in wanted.items() if key and key in free and counts[key] == 1}
    return found


def check_order(found: Sequence[str], expected: Sequence[str], subject: str, remedy: str) -> None:
    """Objectives count by position, so a name in another place than expected would give wrong scores."""
    theirs, ours = ([heading(_UNIT.sub("", name)) for name in names] for names in (found, expected))
    telling = (name for name in ours if ours.count(name) == 1 and not re.fullmatch("(f[0-9]+)?", name))
    if any(theirs.count(name) == 1 and theirs.index(name) != ours.index(name) for name in telling):
        given, right = ", ".join(found), ", ".join(expected)
        raise InputError(f"{subject} has the objectives {given}, where the order is {right}: {remedy}.")
