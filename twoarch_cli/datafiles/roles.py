"""What a column holds, to judge by its heading. This is the one list of the words that tools use."""

import re
import unicodedata
from enum import Enum, auto
from functools import lru_cache


class Role(Enum):
    OBJECTIVE = auto()  # by a heading such as f1 or values_0
    VARIABLE = auto()
    RUN = auto()
    ALGORITHM = auto()
    PROBLEM = auto()
    ROW_NUMBER = auto()
    IDENTIFIER = auto()  # of something else than the row
    GENERATION = auto()
    EVALUATIONS = auto()
    SECONDS = auto()
    SCORE = auto()  # a quality indicator of a whole front
    CONSTRAINT = auto()  # feasible at <= 0
    VIOLATION = auto()  # feasible at 0
    FEASIBLE = auto()
    INFEASIBLE = auto()
    STATUS = auto()
    BOOKKEEPING = auto()  # whatever else a tool records
    DOUBTFUL = auto()  # usually no objective, but an engineer's problem may have one of this name
    UNKNOWN = auto()


# Our name for each indicator, with its spellings.
INDICATORS = {
    "igd": "igd|invertedgenerationaldistance",
    "igd_plus": "igdp(lus)?|invertedgenerationaldistanceplus",
    "gd": "gd|generationaldistance",
    "gd_plus": "gdp(lus)|generationaldistanceplus",
    "hv": "hv|hypervolume",
    "nhv": "nhv",
    "igdx": "igdx",
    "deltap": "deltap",
}
# These are indicators in a table of scores, and may be anything elsewhere.
AMBIGUOUS_INDICATORS = {
    "epsilon": "ep|eps|(additive)?epsilon(indicator)?",
    "spacing": "spacing",
    "spread": "spread",
    "r2": "r2",
    "convergence": "convergence",
    "diversity": "diversity",
}
TIME = re.compile(
    r"(?:(?:run|cpu|wall|wallclock|elapsed|exec|execution|comp|computing|computation|eval|total)?time"
    r"|elapsed|duration|运行时间)(?:in)?(s|secs?|seconds|ms|millis|milliseconds|min|minutes|h|hours)?"
    r"|(?:elapsed|cpu|wall)?(seconds|secs)"
)
BUDGET = re.compile(r"max(evals?|evaluations|fes?|nfe)|(eval|evaluation)?budget")
FRONT_NAME = re.compile(r"(res|result|final|pop)?(f|fun|objs?|objectives?|objectivevalues|(pareto)?front|pf)")

_OBJECTIVE = r"(f|obj|objs|objectives?|values|fitness|目标)([0-9]{1,6})"
_VARIABLE = r"(?:params)?(x|var|vars|variables?|dec|decs|dv)([0-9]{1,6})"
_ATTRIBUTE = "(?:(?:system|user)attrs)?"  # Optuna's prefixes
_PATTERNS = {
    Role.OBJECTIVE: _OBJECTIVE,
    Role.VARIABLE: _VARIABLE,
    Role.RUN: r"((random|rng)?seed|run|set|execution|rep|replicate|replication|repetition)"
    r"(id|no|nr|num|number|index|idx)?|randomstate|运行(次数|编号|序号)?|(随机)?种子",
    Role.ALGORITHM: r"(algorithm|algo|alg|optimi[sz]er|算法)(name)?",
    Role.PROBLEM: r"(problem|问题)(name)?",
    Role.ROW_NUMBER: r"(solution|sol|point|individual|ind|design|trial|sample|row|candidate"
    r"|eval|evaluation|job)?(id|no|nr|num|number|index|idx)"
    r"|solution|point|individual|trial|row|evaluation|eval|unnamed[0-9]*|level0|uuid|序号|编号",
    Role.GENERATION: r"n?(gen|generation|iter|iteration)(id|no|nr|num|number|index|idx)?"
    r"|generation(node|method)",
    Role.EVALUATIONS: r"(n|num|numberof|total)?(f|func?|function)?(evals|evaluations)|n(f|func?)?eval|nfev"
    r"|nfes?|fes|评价次数|评估次数",
    Role.SCORE: f"({'|'.join(INDICATORS.values())})(value|score|contribution|contrib)?",
    Role.CONSTRAINT: _ATTRIBUTE + r"(g[0-9]*|(con|cons|constr|constraints?)[0-9]*|constraint.+)",
    Role.VIOLATION: r"cv[0-9]*|.*violat.*|infeasibility",
    Role.INFEASIBLE: r".*infeasib.*|(is|has)?failed",
    Role.FEASIBLE: r".*feasib.*|feas|(is)?valid|success",
    Role.STATUS: r"(trial|run|eval|evaluation|exit)?(state|status)|exitcode|returncode",
    Role.BOOKKEEPING: r"(system|user)attrs.*|datetime.*|timestamp|date|(pareto|nd|domination)rank"
    r"|crowding(distance|dist)?|(is)?(non)?dominated|(is)?pareto(optimal)?|popsize|populationsize|worker"
    r"|armname",
    Role.DOUBTFUL: "|".join(
        ["time|duration|rank|front|score|fitness|step|epoch", *AMBIGUOUS_INDICATORS.values()]
    ),
}
# A violation is tried before a constraint, since `constraint_violation` is both.
_ORDER = sorted(_PATTERNS, key=lambda role: role is not Role.VIOLATION)
_UNIT = re.compile(r"\s*(\([^0-9].*\)|\[[^0-9].*\])$")
_RUN_IN_NAME = re.compile(r"(?:^|[^a-z])(?:run|seed|rep|trial|fun)[ ._=-]?([0-9]{1,15})(?![0-9])")


def bare(name: str) -> str:
    """Letters and digits alone, in lower case: `IGD+` is igdplus, and `f[0]` is f0."""
    plain = unicodedata.normalize("NFKC", name).casefold()
    return re.sub(r"[\W_]", "", plain.replace("+", "plus"))


def without_unit(name: str) -> str:
    return _UNIT.sub("", name)


@lru_cache(maxsize=4096)
def role_of(name: str) -> Role:
    if name.strip() == "#":
        return Role.ROW_NUMBER
    if name.strip() == "FE":  # PlatEMO's word, whereas Fe is iron
        return Role.EVALUATIONS
    if name.casefold().startswith("values_"):  # Optuna's, also with the names of set_metric_names
        return Role.OBJECTIVE
    if name.casefold().startswith(("params_", "config/")):  # Optuna's and Ray Tune's
        return Role.VARIABLE
    word = bare(without_unit(name))
    role = next((role for role in _ORDER if re.fullmatch(_PATTERNS[role], word)), Role.UNKNOWN)
    if role is Role.UNKNOWN and TIME.fullmatch(word):
        return Role.DOUBTFUL if word.startswith(("time", "duration", "totaltime")) else Role.SECONDS
    return _role_of_parts(name) if role is Role.UNKNOWN else role


def _role_of_parts(name: str) -> Role:
    """For headings such as final_igd, config_id and stress_constraint."""
    parts = re.findall(r"[^\W_]+", without_unit(name).casefold()) or [""]
    if {"igd", "hv", "hypervolume"} & set(parts):
        return Role.SCORE
    if parts[-1] == "constraint":
        return Role.CONSTRAINT
    return Role.IDENTIFIER if parts[-1] in ("id", "idx", "seed") else Role.UNKNOWN


def position_in_name(name: str) -> int:
    """2 for f2 or x2; 0 for a name without a number."""
    match = re.fullmatch(f"{_OBJECTIVE}|{_VARIABLE}", bare(without_unit(name)))
    return int(match[2] or match[4]) if match else 0


def run_in_name(name: str, alone: bool = False) -> int | None:
    """The run's number in the name of a file, sheet or array: run10, seed_3, or just 7."""
    if re.fullmatch("[0-9]{1,15}", name):
        return int(name)
    match = (_RUN_IN_NAME.fullmatch if alone else _RUN_IN_NAME.search)(name.casefold())
    return int(match[1]) if match else None
