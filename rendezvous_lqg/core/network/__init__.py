"""What robots send each other, and what each has heard."""
