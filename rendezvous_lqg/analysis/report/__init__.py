"""A recorded team run, as figures and as a page."""
