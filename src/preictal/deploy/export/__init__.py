"""A model for a device: ONNX, 8 bits, the alarm logic in C, and the costs."""
