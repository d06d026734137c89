"""What each period's sales were worth: the prices and costs of the day, and clearance."""
