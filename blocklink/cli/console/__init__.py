"""The inside of `blocklink ctl`."""
