"""The hand-written core of the Datalog program, shipped as `reasoner.datalog`."""
