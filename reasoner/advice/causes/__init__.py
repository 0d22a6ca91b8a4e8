"""Sorting results by the mistake behind them, and finding that mistake in the model's files."""
