"""What classifiers on rows of features share: held-out rounds, importance, and scikit-learn's behind an adapter."""
