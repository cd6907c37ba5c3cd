"""From windows to features: transforms, the store and its cache, and scaling by the recent past."""
