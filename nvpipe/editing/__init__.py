"""What a planner types or uploads in, checked by the reader; edits in the journal and files in the workspace out."""
