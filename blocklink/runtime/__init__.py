"""The processes: clock, timers, storage, settings and log around the pure station and line."""
