"""Neural networks: their interface and their training. Only this package and the methods import torch to learn."""
