"""The paper's ρ, μ and cost, against its formulas typed in term by term."""

import numpy as np
import pytest

from rendezvous_lqg.analysis.bounds.forecast import forecast
from rendezvous_lqg.scenario import load_scenario

STEPS, B, R, W, V, X0, BETA = 30, 0.1, 10.0, 1e-4, 1e-3, 1e-3, 1e-4
RING = np.array([[2, -1, 0, -1], [-1, 2, -1, 0], [0, -1, 2, -1], [-1, 0, -1, 2]])


def test_figures_are_the_papers_formulas_for_the_theorems_gain():
    overrides = {"graph": "ring", "steps": STEPS, "linear": {"B": B, "W": W, "V": V, "X0": X0}}
    overrides |= {"control.gain": "team", "control.q_final": 1, "trigger": "send_on_delta"}
    scenario = load_scenario("paper_as_written", overrides | {"trigger.beta": BETA})
    one, b = np.eye(8), np.kron(RING, B * np.eye(2))
    sigma, gains = [one], []
    for _ in range(STEPS):
        gains.insert(0, np.linalg.inv(R * one + b.T @ sigma[0] @ b) @ b.T @ sigma[0])
        closed = one - b @ gains[0]
        sigma.insert(0, closed.T @ sigma[0] @ closed + R * gains[0].T @ gains[0] + one)

    error = (scenario.starts[:, :2] - scenario.starts[:, :2].mean(axis=0)).ravel()
    p = X0 * V / (X0 + V)
    spread, cost, rho, noise, triggering = (X0 - p) * one, 0.0, [], [], []
    for step, gain in enumerate(gains):
        closed, later, k = one - b @ gain, sigma[step + 1], (p + W) / (p + W + V)
        rho.append(np.linalg.eigvals(np.linalg.solve(sigma[step], closed.T @ later @ closed)).real.min())
        noise.append(sum(np.trace(k * later * k * covariance) for covariance in (p, V, W)))
        triggering.append(np.trace((b @ gain).T @ later @ (b @ gain)) * 4 * BETA * (step > 0))
        cost += error @ sigma[step] @ error + noise[-1]
        error, p = closed @ error, (1 - k) * (p + W)
        spread = closed @ spread @ closed.T + noise[-1] / np.trace(later) * one
    cost += error @ error + np.trace(spread)

    expected = min(rho), np.add(noise, triggering).max(), cost, sum(triggering)
    assert forecast(scenario, with_paper=True).as_written == pytest.approx(expected, rel=1e-9)


def test_only_the_full_check_prints_them_and_says_which_is_which(cli):
    check = "check", "paper_as_written", "--json", "--set", "steps=20"
    assert cli(*check).json["as_written"] is None
    result = cli(*check, "--full")
    paper, bound = result.json["as_written"], result.json["bound"]
    head, rho, mu, cost, _ = result.stderr.splitlines()[-5:]
    assert head.split()[:5] == ["corrected", "as", "the", "paper", "writes"]
    assert rho.split() == ["ρ", f"{bound['rho']:.4g}", f"{paper['rho']:.4g}"]
    assert mu.split() == ["μ", f"{bound['mu']:.4g}", f"{paper['mu']:.4g}"]
    assert cost.split() == ["cost", f"{result.json['expected_cost']['total']:.4g}", f"{paper['cost']:.4g}"]


def test_what_the_paper_does_not_cover_is_none():
    short = load_scenario("paper", {"steps": 5, "trigger": "predictive"})
    assert forecast(short, with_paper=True).as_written is None
    paper = forecast(short.changed({"control.law": "consensus", "control.q": [1, 0]}), True).as_written
    assert (paper.mu, paper.triggering) == (None, None)
    assert 0 < paper.rho < 1
