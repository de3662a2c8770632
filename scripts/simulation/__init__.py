"""Replays launches on GPGPU-Sim, a simulator that executes PTX."""
