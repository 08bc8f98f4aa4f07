"""The lossless text form of the IR (`printer`, `reader`) and the textbook's listing (`listing`)."""
