"""What differs between Windows and other systems, behind functions that work on all of them."""
