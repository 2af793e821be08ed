"""Send shares of the runs to jobs through one of Hydra's launchers, and follow those jobs."""
