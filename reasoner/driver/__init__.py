"""The driver that both engines share: the schedule of the rules, and the tables of functions."""
