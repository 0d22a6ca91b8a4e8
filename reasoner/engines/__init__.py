"""Evaluators of Datalog over integers. They know nothing of SHACL."""
