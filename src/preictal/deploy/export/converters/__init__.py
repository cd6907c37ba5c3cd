"""The ONNX converters of what a model computes. A method that needs its own adds a module here: see `registry`."""
