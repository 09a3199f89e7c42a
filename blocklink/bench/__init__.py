"""Scenarios, the simulator, and the evidence that the pair fails safe."""
