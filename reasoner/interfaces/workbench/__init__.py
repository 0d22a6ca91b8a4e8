"""What the workbench in `web/workbench` asks of Python, in its worker."""
