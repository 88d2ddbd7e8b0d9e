"""The Gaussian pyramid (Straubhaar et al. 2020): a job at several resolutions."""
