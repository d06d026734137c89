"""Sell-outs and the demand that they hid, from sales with times of day."""
