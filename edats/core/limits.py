"""Sizes past which input is refused before it is read. All are well above real use."""

MAX_CHANNELS = 256
MIN_RATE_HZ = 10.0
MAX_RATE_HZ = 50_000.0
MAX_VALUES = 250_000_000  # samples times channels in one recording or session: 1 GB as float32
MAX_TAKES = 10_000
MAX_NAME_LENGTH = 64
MAX_MODEL_BYTES = 32 * 2**20
MAX_ARCHIVE_BYTES = 8 * 2**30
