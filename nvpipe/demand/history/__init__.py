"""Sales and the calendar in, arrays of periods by series out."""
