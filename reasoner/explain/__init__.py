"""Why a node fails or conforms, how a triple was inferred, and what would mend a failure."""
