"""Where a triple is written in a file, and changes to a file that keep every other byte."""
