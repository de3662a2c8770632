"""Compile, allocate and launch. Nothing outside this folder knows the device."""
