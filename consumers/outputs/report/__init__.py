"""`tsim report`: one HTML page that works offline."""
