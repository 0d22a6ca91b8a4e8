"""One module for each command, with its options and a function `command`."""
