"""What a file may say, and how it is refused."""

import pytest

import ftpmc
from ftpmc.analysis.dual import dual
from ftpmc.formats.multistate.writer import write
from tests.support.files import loaded, refusal, saved

EVENTS = "A: {0: 0.25, 1: 0.25, 2: 0.5}\n    B: {0: 0.1, 3: 0.9}"


def model(gates="T: min(A, B)", events=EVENTS, more=""):
    """The events start on line 3, and with the usual two the gates start on line 6."""
    return f"multistate:\n  events:\n    {events}\n  gates:\n    {gates}\n{more}"


def table(*rows):
    return "T:\n      inputs: [A, B]\n      table:\n" + "".join(f"        - {row}\n" for row in rows)


def distribution(folder, content):
    return ftpmc.analyze(loaded(folder, content))[0].distribution


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        (
            model(events="B: {0: 0.1, 3: 0.9}\n    A: {0: 0.2, 1: 0.7}"),
            4,
            'event "A" sum to 0.9, but must sum to 1',
        ),
        (model(events="A: {0: 0.33, 1: 0.33, 2: 0.33}"), 3, "Write a third as 1/3"),
        (model(events="A: {0: -0.1, 1: 1.1}"), 3, "must be a number from 0 to 1"),
        (model(events="A: [0.1, 0.9]"), 3, "needs its states and their probabilities"),
        (model(events="A: {states: [0, 1]}"), 3, "with their probabilities"),
        (model(events="A: {1: 0.5, 1.0: 0.5}"), 3, 'the state "1.0" twice'),
        (model(events="A: {0: 0.5, up: 0.5}"), 3, "both numbers and names"),
        (model(events="A: {0:0.5, 1:0.5}"), 3, "space after the colon"),
        (model(events="A: {uniform: []}"), 3, "has 0 states"),
        (model(events="A=1: {0: 1}"), 3, "cannot be a name"),
        (model(events="A: {uniform: [0, 1], intervals: {0: [0.6, 0.7]}}"), 3, "must enclose its probability"),
        (model(events="A: {uniform: [0, 1], intervals: {0: [0.4, 0.7]}}"), 3, "for one state only"),
        (
            model(table("[0, any, 0]", "[1, 0, 0]", "[2, 0, 1]")),
            6,
            "no row for A=1, B=3 or for 1 more of its 6",
        ),
        (model(table("[any, any, 0]", "[1, 0, 1]")), 10, "never counts: an earlier row on line 9"),
        (model(table("[0, 0]")), 9, "has 2 values, but needs 3"),
        (model(table("[0, 2, 0]")), 9, '"2", which is no state of "B". Its states are 0, 3'),
        (model("T: {inputs: [A, B]}"), 6, 'either a "formula", or "inputs" and a "table"'),
        (model("T: {or: [A, B]}"), 6, "Write a formula"),
        (model("T: {formula: min(A, B)}"), 6, "Inside braces, put it in quotes"),
        (model("T: min(A, Bb)"), 6, 'uses "Bb", which is not defined. Did you mean "B"?'),
        (model("T: min(A, U)\n    U: T + B"), 6, "cycle: T -> U -> T"),
        (model("A: B"), 6, "both an event"),
        (model("T: min(A, B"), 6, 'ends after "min ( A , B", where it needs an operator or ")"'),
        (model("T: A ** 2"), 6, 'has "**" after "A"'),
        (model("T: min(A, Pump B)"), 6, "If that is all one name, put it in quotes"),
        (model("T: A & B"), 6, "Write and, or, not"),
        (model("T:"), 6, "ends at its start"),
        (model("T: maxx(A, B)"), 6, 'no function. Did you mean "max"?'),
        (model("T: __import__('os').getcwd()"), 6, "which is no function"),
        (model("T: floor(A, B)"), 6, "gives floor 2 arguments, but it takes 1"),
        (model("T: 0 < A < 2"), 6, "chains two comparisons"),
        (model("T: B // A"), 6, "can divide by 0"),
        (model("T: B / (A + 1)"), 6, "needs rounding"),
        (model("T: A / 3"), 6, "can be 1/3"),
        (model("T: {formula: A + B, states: [0, 1, 2]}"), 6, "can be 3, which is not among its states"),
        (model("T: A * 1e12"), 6, "coarser unit"),
        (model("T: " + "(" * 5000 + "A" + ")" * 5000), 6, "nested more than 40 deep"),
        (model("T: A + " + "-" * 5000 + "A"), 6, "nested more than 40 deep"),
        (model("T: A" + " // 1" * 5000), 6, "nested more than 40 deep"),
        (model("T: A" + " + A" * 20_000), 6, "more than 20,000 symbols"),
        (model("T: " + " + ".join(f"{3**n} * A" for n in range(15))), 6, "past the limit of 1,000"),
        (model(more="top: Tt"), 7, 'Did you mean "T"?'),
        (model(more="top: T=7"), 7, "Its states are 0, 1, 2"),
        (model(more="mask: 0.1"), 7, '"mask" has no meaning for a multistate tree'),
        (model(more="environments: {hot: {weight: 1, events: {A: {0: 0.5}}}}"), 7, "sum to 0.5"),
        (model(more="environments: {hot: {weight: 0.5}}"), 7, "weights of the environments sum to 0.5"),
    ],
    ids=lambda value: value[:40] if isinstance(value, str) and "\n" not in value else "",
)
def test_a_wrong_file_gives_its_line_and_the_cause(tmp_path, content, line, cause):
    message = refusal(tmp_path, content)
    assert message.startswith(f"{tmp_path / 'model'}:{line}: ")
    assert cause in message


def test_the_first_matching_row_counts(tmp_path):
    content = model(table("[0, any, 0]", "['*', 0, 1]", "[any, any, 2]"))
    assert distribution(tmp_path, content) == pytest.approx({0: 0.25, 1: 0.75 * 0.1, 2: 0.75 * 0.9})


def test_decimal_states_are_added_without_rounding(tmp_path):
    content = model("T: A + B = 0.3", "A: {0.1: 1/3, 0.2: 2/3}\n    B: {0.2: 1}")
    assert distribution(tmp_path, content) == pytest.approx({0: 2 / 3, 1: 1 / 3})


NAMED = model(
    """Flow:
      states: [none, low, full]
      inputs: [Pompe à eau, NO]
      table: [[failed, any, none], [worn, on, low], [good, on, full], [any, off, none]]
    T: 10 * (Flow >= low) + ('Pompe à eau' = good)""",
    """Pompe à eau:
      states: {failed: 0.1, worn: 0.2, good: 0.7}
      intervals: {failed: [0.05, 0.2], good: [0, 1]}
    NO: {off: 0.5, on: 0.5}""",
    "top: [Flow, T]\nenvironments: {a: {weight: 0.5}, b: {weight: 0.5, events: {NO: {on: 1}}}}",
)


def test_named_states_rise_in_the_order_of_the_file(tmp_path):
    results = {result.top: result for result in ftpmc.analyze(loaded(tmp_path, NAMED))}
    assert results["Flow>=low"].distribution == pytest.approx({"none": 0.325, "low": 0.15, "full": 0.525})
    assert (results["Flow>=low"].min, results["Flow>=low"].max) == pytest.approx((0.8 * 0.5, 0.95))
    assert results["T>=11"].probability == pytest.approx(0.525)


def test_the_duals_file_keeps_names_intervals_and_environments(tmp_path):
    path = saved(tmp_path, write(dual(loaded(tmp_path, NAMED))), "dual.yaml")
    results = {result.top: result for result in ftpmc.analyze(path)}
    found = results["Flow>=none"]
    assert list(found.distribution) == ["full", "low", "none"]
    assert (found.min, found.probability, found.max) == pytest.approx((0.05, 0.325, 0.6))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_saved_on_windows_gives_the_same_figures(tmp_path, encoding):
    content = NAMED.replace("\n", "\r\n").encode(encoding)
    assert distribution(tmp_path, content) == pytest.approx({"none": 0.325, "low": 0.15, "full": 0.525})
