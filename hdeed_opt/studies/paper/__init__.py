"""The experiments of Li et al. (2022), run again and set beside the printed figures."""
