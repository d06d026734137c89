"""What special periods did to demand in, what the coming ones will multiply it by out."""
