"""What a study's runs show: comparisons, the factors' effects, and curves."""
