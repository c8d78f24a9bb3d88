"""The searches, and how they share one problem and one proof."""
