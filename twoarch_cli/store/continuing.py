"""Which cells of an expensive problem are one problem or one run, although their questions differ."""

from dataclasses import replace

from twoarch_cli.store.cell import Cell, Description, digest


def is_same_problem(cell: Cell, other: Cell) -> bool:
    """Whether a design gives the same outputs in both. `other` may be from an earlier release."""
    ours, theirs = cell.description, other.description
    if not theirs.expensive:
        return False
    if cell.instance_name == other.instance_name:
        return True
    if set(ours.variables) != set(theirs.variables):
        return False
    if ours.version and ours.version == theirs.version and _may_be_named_differently(ours, theirs):
        return True
    return _subject(cell, ours.question_keys) == _subject(other, ours.question_keys)


def is_same_run(cell: Cell, other: Cell) -> bool:
    """For equal seeds. The budget, the question and the revision of `auto` may differ."""
    if _method(cell) != _method(other) or not is_same_problem(cell, other):
        return False
    # The digest of a file of starting designs depends on the question that it was read with.
    is_asked_anew = cell.instance_name != other.instance_name and bool(cell.initial) == bool(other.initial)
    return cell.initial == other.initial or is_asked_anew


def _may_be_named_differently(a: Description, b: Description) -> bool:
    """A YAML file names its problem, and Python goes by the function's name. A lab there has no name."""
    if a.evaluator and b.evaluator:
        return a.evaluator == b.evaluator and a.in_python != b.in_python
    return a.in_python or b.in_python


def _subject(cell: Cell, question_keys: list[str]) -> str:
    parameters = {key: value for key, value in cell.problem_params.items() if key not in question_keys}
    return digest([cell.problem, cell.problem_code, parameters, None if "m" in question_keys else cell.m])


def _method(cell: Cell) -> str:
    """`auto` needs no replay, so each revision of it can go on from the trials of another."""
    code = "" if cell.algo == "auto" and not cell.description.own_algo else cell.algo_code
    rest = replace(cell, problem="", problem_params={}, m=0, max_evals=None, max_generations=None, initial="")
    return rest.with_codes(code, "").id
