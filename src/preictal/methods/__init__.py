"""One module for each method, the parts that they share, and the model file."""
