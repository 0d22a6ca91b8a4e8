"""Surveys of a finished run: which applications can run where, and what the user's shapes met."""
