// The mutations of a permutation, in the order of gpusolve/population/variation.py.
// Plain data.
// Twin: tests/twins/variation.py
#pragma once

enum Mutation { UNCHANGED, SWAPPED, INVERTED, INSERTED };
