"""The driver that both engines share: the rule schedule, function calls and results."""
