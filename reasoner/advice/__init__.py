"""Why a model has its results, and what to change: causes, renames, explanations and repairs."""
