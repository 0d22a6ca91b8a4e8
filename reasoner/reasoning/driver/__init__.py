"""What every engine needs around it: the schedule of the rules, and the tables of functions."""
