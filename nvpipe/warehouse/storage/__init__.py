"""The warehouse as a file: where it lies, and how it is copied and replaced while others have it open."""
