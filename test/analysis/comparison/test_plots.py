import numpy as np
import pytest

from rendezvous_lqg import compare, load_scenario
from rendezvous_lqg.analysis.comparison import plots

QUICK = {"dt": 0.1, "steps": 100}
DIVERGING = ["never", {"type": "periodic", "every": 30}, {"type": "periodic", "every": 40}]


@pytest.fixture(scope="module")
def most_diverge():
    return compare(load_scenario("paper_as_written", QUICK), ["mixed", "relative", *DIVERGING], runs=2)


@pytest.fixture(scope="module")
def two_laws():
    return compare(load_scenario("paper", QUICK | {"model": "point"}), ["mixed", "predictive"], runs=2)


def share_of_height(axes):
    return np.ptp([line.get_ydata() for line in axes.lines]) / np.ptp(axes.get_ylim())


def title(axes):
    return axes.get_title(loc="left")


def legend(axes):
    return [text.get_text() for text in axes.get_legend().get_texts()]


def test_triggers_that_diverge_get_their_own_scale_and_flatten_no_other(most_diverge):
    figures = {name: figure for name, (_, figure) in plots.by_trigger(most_diverge).items()}
    for figure in figures.values():
        assert all(0.2 < share_of_height(axes) <= 1 for axes in figure.axes)
        shared = {axes.get_ylim() for axes in figure.axes if "OWN SCALE" not in title(axes)}
        assert len(shared) == 1
    for name in ("positions", "performance_index"):
        assert ["OWN SCALE" in title(axes) for axes in figures[name].axes] == [False, False, True, True, True]


def test_a_cost_that_is_off_the_scale_is_marked_at_the_edge_and_given_in_the_legend(most_diverge):
    (axes,) = plots.cost_against_messages(most_diverge).axes
    mixed, _, never, *_ = (entry.result for entry in most_diverge.entries)
    bottom, top = axes.get_ylim()
    assert bottom < mixed.cost < top < 3 * mixed.cost < never.cost
    assert any(line.get_xydata().tolist() == [[never.messages, top]] for line in axes.lines)
    (label,) = (label for label in legend(axes) if label.startswith("never"))
    assert float(label.partition("off the scale: J = ")[2].replace(",", "")) == pytest.approx(
        never.cost, 1e-3
    )


def test_each_panel_names_its_law_only_where_laws_are_mixed(two_laws, most_diverge):
    for _, figure in plots.by_trigger(two_laws).values():
        assert [title(axes).splitlines()[-1] for axes in figure.axes] == [
            "consensus law",
            "meeting_point law",
        ]
    _, figure = plots.by_trigger(most_diverge)["positions"]
    assert not any("law" in title(axes) for axes in figure.axes)


def test_points_under_another_law_are_boxed_and_listed_under_it(two_laws):
    (axes,) = plots.cost_against_messages(two_laws).axes
    labels = legend(axes)
    assert labels[0] == "Under the consensus law:"
    assert labels[labels.index("Boxed, under the meeting_point law:") + 1] == "predictive (fraction 0.5)"
    predictive = two_laws.entries[1].result
    boxes = [line.get_xydata().tolist() for line in axes.lines if line.get_marker() == "s"]
    assert boxes == [[[predictive.messages, predictive.cost]]]
