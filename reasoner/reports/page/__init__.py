"""The HTML report, with its picture of the whole system."""
