"""What is made of runs and recordings: figures, bounds, tuning, plots and reports."""
