"""The parts of `reasoner.compat`, which takes pySHACL's arguments and answers in its form."""
