"""Sizes far above real use. Past them a file is taken for damaged, before anything large is allocated."""

MAX_CHANNELS = 2048
MAX_RATE = 100_000.0  # Hz
MAX_RECORD_BYTES = 1 << 28  # one EDF data record
MAX_SECONDS = 20 * 365 * 86400.0  # a recording, or a time in a list
MAX_LIST_BYTES = 16 << 20  # seizure lists, summaries and sidecars
MAX_SEIZURES = 100_000
MAX_PREDICTION_BYTES = 1 << 30
MAX_CLIP_BYTES = 2 << 30  # a Kaggle clip, once unpacked
