"""Using a trained model: on files, on a stream, explained, and exported."""
