"""Sends parts of a search to an executor, which does all scheduling, transport and retrying."""
