"""What the paper's linear model predicts of a scenario, with no simulation. docs/bound.md has the proofs."""
