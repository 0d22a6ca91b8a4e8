"""What an evaluation can read, found by walking the footprint of the program over a graph."""
