"""The MCP server: `server` speaks the protocol, and a `worker` process does the work."""
