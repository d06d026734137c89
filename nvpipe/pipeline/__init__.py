"""The steps of a run, with no orchestrator."""
