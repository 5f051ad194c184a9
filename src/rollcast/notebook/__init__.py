"""The parts of rollcast for a notebook: seas, ships and rates, with no config or folder."""
