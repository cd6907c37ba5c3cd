"""Learning from other patients, and going on from an earlier model."""
