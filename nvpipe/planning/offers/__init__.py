"""The choice among an item's suppliers, packs and price breaks."""
