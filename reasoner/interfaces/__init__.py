"""The ways in besides the Python API: the command, batches, the editor and MCP."""
