"""What the formats share. No format is here."""
