"""The cells and mobiles that are present, and where they are."""
