"""Why a node fails or conforms, and how a triple was inferred."""
