"""From a method and a training side to a model: its features, its fit, what it knows of its data, and its file."""
