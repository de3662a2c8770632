"""A GPU made of fibers, for proving the warp code without one."""
